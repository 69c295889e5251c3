import pytest

from hil.base.errors import InputError
from hil.base.shipped import BENCHES
from hil.bench.config import load_bench
from hil.schema.settings import parse_assignments

VIRTUAL = (BENCHES / "virtual.yaml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("steering: torque", "steerng: torque", 'Did you mean "steering"?'),
        ("sample_rate: 10000", "sample_rat: 10000", 'Did you mean "sample_rate"?'),
        ("kind: tone", "kind: tones", 'Did you mean "tone"?'),
        (
            "ldw_left: LdwLeft",
            "ldw_left: LdwLeftt",
            'has no signal "LdwLeftt". Did you mean "LdwLeft"?',
        ),
        ("ldw_left: LdwLeft", "ldw_lft: LdwLeft", 'Did you mean "ldw_left"?'),
        ("  WheelSpeeds:", "  WheelSpeed:", 'Did you mean "WheelSpeeds"?'),
        ("adas.dbc]", "adass.dbc]", 'Did you mean "adas.dbc"?'),
        ("gps_altitude: Altitude", "gps_altitude: {signal: Altitude, unit: kph}", "not a unit"),
        ("clock: lockstep", "clock: [lockstep", "not YAML"),
        ("format: 1", "format: 2", "Upgrade"),
    ],
)
def test_a_mistake_is_named_with_file_line_and_cure(tmp_path, old, new, message):
    path = tmp_path / "bench.yaml"
    path.write_text(VIRTUAL.replace(old, new))
    line = VIRTUAL[: VIRTUAL.index(old)].count("\n") + 1 + (message == "not YAML")
    with pytest.raises(InputError) as raised:
        load_bench(path)
    assert str(raised.value).startswith(f"{path}:{line}: ")
    assert message in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_bench_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "bench.yaml"
    path.write_bytes("extends: virtual\r\ndescription: 一号台架\r\n".encode(encoding))
    config = load_bench(path)
    assert (config.file.description, config.wiring) == ("一号台架", load_bench("virtual").wiring)


def test_a_bench_extends_another_and_null_removes(tmp_path):
    path = tmp_path / "bench.yaml"
    path.write_text("extends: virtual\ndaq: null\nvehicle: {base: van, drive: {lag: 0.4}}\n")
    file = load_bench(path, parse_assignments(["bench.sensors.lanes.latency=1e-1"]).bench).file
    assert (file.daq, file.vehicle.length, file.vehicle.drive.lag) == (None, 5.5, 0.4)
    assert (file.sensors.lanes.latency, file.sensors.lanes.rate) == (0.1, 50)


def test_an_alias_bomb_is_refused(tmp_path):
    path = tmp_path / "bench.yaml"
    lines = (f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))
    path.write_text("a0: &a0 [x]\n" + "\n".join(lines))
    with pytest.raises(InputError, match="aliases expand"):
        load_bench(path)


def test_a_stream_routed_to_zeromq_alone_stays_off_the_bus():
    config = load_bench("virtual", parse_assignments(["bench.streams.dgps=zeromq"]).bench)
    names = {message.name for message in config.wiring.sent}
    assert "LaneLeft" in names and "LatitudeLongitude" not in names


def test_spaces_from_a_web_page_are_spaces(tmp_path):
    path = tmp_path / "bench.yaml"
    path.write_text("extends:\u00a0virtual\nvehicle:\n\u00a0\u00a0base:\u3000van\n", "utf-8")
    assert load_bench(path).file.vehicle.length == 5.5


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("vehicle:\n\tbase: van", "not with a tab"),
        ("```yaml\nextends: virtual\n```", "Delete the ```"),
        ("extends: virtual\nvehicle：van\n", "full-width colon"),
        ('extends: "C:\\Users\\bench.yaml"', "Windows path"),
        ("format: one", "whole number"),
    ],
)
def test_a_slip_of_the_keyboard_is_named(tmp_path, text, cure):
    path = tmp_path / "bench.yaml"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=cure):
        load_bench(path)


def test_an_optional_mapping_is_skipped_where_the_dbc_lacks_its_signal(tmp_path):
    path = tmp_path / "bench.yaml"
    path.write_text(
        "extends: virtual\nreceive:\n  Warnings:\n    map:\n"
        "      dow: {signal: Dow, optional: true}\n"
        "      dow_rear: {signal: NotInThisDbc, optional: true}\n"
    )
    assert load_bench(path).recorded & {"dow", "dow_rear"} == {"dow"}

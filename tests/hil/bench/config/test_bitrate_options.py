import pytest

from hil.bench.config import load_bench
from hil.devices.canbus.adapters.bit_timing import channel_options


@pytest.mark.parametrize(("given", "warned"), [(250_000, True), (500_000, False)])
def test_a_bitrate_in_options_still_wins_and_is_warned_of_if_it_differs(tmp_path, given, warned):
    (tmp_path / "rack.yaml").write_text(
        "buses:\n  car:\n    interface: virtual\n    channel: x\n    dbc: vehicle.dbc\n"
        f"    bitrate: 500000\n    options: {{bitrate: {given}}}\n"
    )
    bench = load_bench(tmp_path / "rack.yaml")
    assert channel_options(bench.file.buses["car"])["bitrate"] == given
    assert any("rack.yaml:7: options.bitrate" in each for each in bench.wiring.warnings) == warned

"""Numbers and sizes that no bench has are refused, with their place and their limit."""

import math
import re
from dataclasses import dataclass, replace

import pytest

from evaluation import Settings
from hil.base.errors import InputError
from hil.base.files.document import Origin
from hil.bench.config import load_bench
from hil.campaign.planning.variation import numbers_of, vary
from hil.campaign.request import Request, make_plan
from hil.schema.catalogue import protocols
from hil.schema.ranges import FIELD_RANGES, RANGES
from hil.schema.settings import assign, parse_assignments
from hil.track.sessions.session import load_session
from tests.manual import page


def numeric_keys(value, key=""):
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from numeric_keys(inner, f"{key}.{name}")
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield key[1:], value


def test_no_number_of_a_bench_can_be_huge():
    given = parse_assignments(["bench.vehicle=car"]).bench
    file = load_bench("virtual-powered", given).file.model_dump(exclude={"send", "receive"})
    keys = dict(numeric_keys(file))
    assert {"vehicle.mass", "sensors.lanes.noise", "timing.retries", "supply.volts"} <= keys.keys()
    for key, usual in keys.items():
        huge = 10**30 if isinstance(usual, int) else 1e308
        with pytest.raises(InputError):
            load_bench(
                "virtual-powered", (*given, *assign([(f"bench.{key}", huge, Origin(key))]).bench)
            )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("vehicle: {mass: 1e308}", "vehicle.mass takes a number from 10 to 200,000, not 1e+308"),
        ("vehicle: {mass: 1e-308}", "vehicle.mass takes a number from 10 to 200,000"),
        ("sensors: {lanes: {noise: '1e308'}}", "noise takes a number from 0 to 1,000"),
        ("timing: {retries: 10000000}", "retries takes a number from 0 to 10,000"),
        (
            "receive: {Warnings: {map: {ldw_left: {signal: x, scale: 1e308}}}}",
            "scale: the value should be less than",
        ),
    ],
)
def test_a_refusal_names_the_line_and_the_range(tmp_path, text, said):
    (tmp_path / "b.yaml").write_text(f"extends: virtual\n{text}")
    with pytest.raises(InputError, match=rf"b\.yaml:2: .*{re.escape(said)}"):
        load_bench(tmp_path / "b.yaml")


@pytest.mark.parametrize(
    "text", ["accuracy: {position: 1e308}", "map: {speed: {signal: v, scale: 1e308}}"]
)
def test_a_session_takes_no_huge_number_either(tmp_path, text):
    (tmp_path / "s.yaml").write_text(f"runs: [{{case: a, file: a.csv}}]\n{text}")
    with pytest.raises(InputError, match=r"s\.yaml:2: .*should be less than or equal to 1000"):
        load_session(tmp_path / "s.yaml")


def test_a_vehicle_file_is_blamed_for_its_own_number(tmp_path):
    (tmp_path / "van.yaml").write_text("vehicle:\n  base: van\n  mass: 1e308")
    (tmp_path / "b.yaml").write_text("extends: virtual\nvehicle: van.yaml")
    with pytest.raises(InputError, match=r"van\.yaml:3: vehicle\.mass takes"):
        load_bench(tmp_path / "b.yaml")


@pytest.mark.parametrize("protocol", protocols().values(), ids=lambda protocol: protocol.id)
def test_no_setting_and_no_field_of_a_manoeuvre_can_be_huge(protocol):
    numbers = [s for s in protocol.settings if not isinstance(s.default, bool | str)]
    for setting in numbers:
        for huge in (1e308, -1e308):
            with pytest.raises(InputError, match=rf"set: {setting.name} takes a"):
                assign([(setting.name, huge, Origin("set"))])
    for case in protocol.cases:
        for name, usual in numbers_of(case.manoeuvre, Settings()).items():
            vary(protocol, case, Settings(), {name: usual}, Origin("vary"))
            for huge in (1e308, -1e308):
                with pytest.raises(InputError, match=rf"vary: {name} takes a number from"):
                    vary(protocol, case, Settings(), {name: huge}, Origin("vary"))


@pytest.mark.parametrize(
    "text",
    [
        "timing: {retries: 9999, connect_timeout: 99999}",
        "vehicle: {drive: {low: -9999, high: 1e6}}",
    ],
)
def test_a_row_of_nines_for_no_limit_is_accepted(tmp_path, text):
    (tmp_path / "b.yaml").write_text(f"extends: virtual\n{text}")
    assert load_bench(tmp_path / "b.yaml").name == "b"


def test_an_adapters_options_are_passed_on_as_they_are():
    bus = next(iter(load_bench("virtual").file.buses))
    given = parse_assignments([f"bench.buses.{bus}.options.serial=202612210042"]).bench
    assert load_bench("virtual", given).file.buses[bus].options == {"serial": 202612210042}


def test_a_field_of_another_packages_manoeuvre_is_not_held_to_our_meaning_of_its_name():
    @dataclass(frozen=True)
    class Follow:
        gap: float = 40.0  # ahead, where ours is to the side

    lane = protocols()["ivista-lane"]
    case = replace(lane.cases[0], manoeuvre=Follow())
    assert vary(lane, case, Settings(), {"gap": 120}, Origin("v")).case.manoeuvre.gap == 120
    with pytest.raises(InputError, match="gap takes a number from"):
        vary(lane, case, Settings(), {"gap": 1e308}, Origin("v"))


SEEDS = list(range(1000))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("repeats: 10000000", "less than or equal to 10000"),
        (f"matrix: {{m: {{seeds: {SEEDS}, repeats: 10000}}}}", "10,000,002 runs"),
        (
            "study: {" + ", ".join(f"s{n}: {{draws: 10000}}" for n in range(500)) + "}",
            "1,000,002 runs, over the limit of 1,000,000",
        ),
        ("matrix: {m: {vary: {speed_kmh: 1e308}}}", "speed_kmh takes a number from 0 to 500"),
        ("search: {s: {parameter: rate, between: [1e303, 1e308], step: 1e303}}", "rate takes"),
    ],
    ids=["repeats", "a matrix", "many studies", "a speed", "a search"],
)
def test_a_suite_without_end_is_refused_before_it_is_planned(tmp_path, text, said):
    (tmp_path / "s.yaml").write_text(f"protocols: ivista-lane\ncases: ldp-left\n{text}")
    with pytest.raises(InputError, match=rf"s\.yaml:3: .*{said}"):
        make_plan(Request([str(tmp_path / "s.yaml")]))


def test_a_chain_of_extends_ends_at_50_files(tmp_path):
    for number in range(1, 1201):
        parent = f"{number - 1}.yaml" if number > 1 else "virtual"
        (tmp_path / f"{number}.yaml").write_text(f"extends: {parent}")
    assert load_bench(tmp_path / "49.yaml").name == "49"
    for name in ("50.yaml", "1200.yaml"):
        with pytest.raises(InputError, match=rf"{name} is a chain of over 50 files"):
            load_bench(tmp_path / name)


def test_the_manual_states_every_range():
    rows = [line for line in page("limits.md").splitlines() if line.startswith("| `")]
    for pattern, (low, high) in (*RANGES.items(), *FIELD_RANGES.items()):
        span = "any" if math.isinf(high) else f"{low:,.12g} to {high:,.12g}"
        assert any(f"`{pattern}`" in row and f"| {span}" in row for row in rows), pattern

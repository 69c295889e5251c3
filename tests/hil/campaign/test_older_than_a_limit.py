"""A campaign that began before a limit existed opens and resumes with its own values."""

import shutil

import pytest

from hil.base.errors import InputError
from hil.bench import config
from hil.campaign.planning import variation
from hil.schema import ranges, settings
from tests.hil.campaign.bad_night import LEFT, ask_everyone, behave

MATRIX = "matrix: {m: {vary: {%s}}}"


@pytest.mark.parametrize(
    ("suite", "bench"),
    [
        ("settings: {data_gap: 1e4}", "extends: virtual"),
        (MATRIX % "glitch: 11", "extends: virtual"),
        (MATRIX % "speed_kmh: 501", "extends: virtual"),
        (MATRIX % "bench.sensors.lanes.noise: 1001", "extends: virtual"),
        ("", "extends: virtual\ntiming: {retries: 1000000}"),
        ("", "extends: virtual\nvehicle: heavy.yaml"),
        ("", "extends: 50.yaml"),
    ],
    ids=["setting", "varied setting", "field", "varied bench", "bench", "vehicle", "chain"],
)
def test_a_value_past_a_limit_is_refused_only_in_a_new_campaign(
    scripted, hil_here, tmp_path, monkeypatch, suite, bench
):
    monkeypatch.setattr("hil.report.page.MOST_DRAWN", 0)
    (tmp_path / "heavy.yaml").write_text("vehicle: {base: van, mass: 200001}")
    for n in range(51):
        (tmp_path / f"{n}.yaml").write_text(f"extends: {f'{n - 1}.yaml' if n else 'virtual'}")
    (tmp_path / "b.yaml").write_text(bench)
    asked = f"cases: ldp-left\n{suite}", tmp_path / "b.yaml"
    behave(scripted)
    with pytest.raises(InputError, match=r"takes a number from|chain of over 50"):
        scripted.run(*asked)
    with monkeypatch.context() as then:
        then.setattr(ranges, "RANGES", {"*": ranges.ANY})
        then.setattr(variation, "FIELD_RANGES", {"*": ranges.ANY})
        then.setattr(settings, "SETTING_RANGES", {})
        then.setattr(config, "LONGEST_CHAIN", 100)
        scripted.run(*asked)
    driven = set(scripted.driven) - {f"{LEFT}/1"}
    for name in driven:
        shutil.rmtree(scripted.folder / name)

    assert scripted.resume().exit_status == 0
    assert set(scripted.driven) == driven
    said = ask_everyone(hil_here, scripted.folder, scripted.folder)
    assert {said.score, said.report, said.junit, said.console, said.compare} == {0}

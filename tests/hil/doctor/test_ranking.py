"""Warnings by rank, and acknowledging them."""

from hil.doctor import Finding, Level
from hil.doctor.ranking import ranked, warning_id

FOUND = [
    Finding("timing", Level.WARNING, "3 of 200 ticks were missed", "Tune the host."),
    Finding("mapping", Level.WARNING, "SI is assumed for Motion.Yaw", "Give its unit."),
    Finding("ecu", Level.ERROR, "no frame came of Status", "Check the wiring."),
]


def test_the_worst_warning_is_first_and_an_acknowledged_one_steps_aside():
    _, mapping, timing = ranked(FOUND, {})
    assert [(f.check, f.rank) for f in (mapping, timing)] == [("mapping", 1), ("timing", 2)]
    error = warning_id("ecu", FOUND[2].text)
    again = ranked(FOUND, {timing.id: "a laptop", error: "never mind"})
    assert [f.acknowledged for f in again] == [None, "a laptop", None]


def test_an_id_follows_what_is_named_and_not_figures_or_places():
    assert warning_id("timing", "3 of 200 ticks") == warning_id("timing", "5 of 201 ticks")
    assert warning_id("dbc", "/a/car.dbc:8: no Gone") == warning_id("dbc", "car.dbc:9: no Gone")
    assert warning_id("mapping", "for A and 1 more") != warning_id("mapping", "for A and 2 more")
    assert warning_id("ecu", "Track_1: too long") != warning_id("ecu", "Track_2: too long")


def test_a_bench_file_acknowledges_a_warning_until_it_names_something_new(hil_here, tmp_path):
    def doctor(*more):
        return hil_here("doctor", "ivista-lane", "--case=ldw-left", "--bench=b.yaml", *more)

    def warnings(*more):
        return [
            f for f in doctor("--json", *more).json["findings"] if f["check"] == "needs" and f["id"]
        ]

    text = "extends: virtual\ndaq: null\nsend: {AssistSwitches: {map: {ldp_on: null}}}\n"
    (tmp_path / "b.yaml").write_text(text)
    (first,) = warnings()
    (tmp_path / "b.yaml").write_text(f"{text}acknowledged: {{{first['id']}: by hand}}\n")
    shown = " ".join(doctor().stdout.split())
    assert f"{first['id']}: by hand" in shown
    assert "and 1 acknowledged" in shown
    (new,) = warnings("--set=bench.send.AssistSwitches.map.elk_on=")
    assert new["acknowledged"] is None

from hil.analysis.one_run import open_run
from tests.evaluation.drift_traces import warned
from tests.hil.compare.sessions import SOUND, session


def test_a_replay_decodes_and_compares_alike_after_it_and_its_session_have_moved(
    hil_here, tmp_path
):
    (here := tmp_path / "here").mkdir()
    path = session(here, "day", {"ldw-left": [warned(0.0, *SOUND, end=7.5)]})
    before = hil_here("replay", path, "--out", here / "out", "--json").json
    here.rename(there := tmp_path / "there")
    path, out = there / path.relative_to(here), there / "out"
    assert hil_here("compare", path, out, "--json").json["cases"] == before["cases"]
    assert {path.name, "virtual.yaml", "adas.dbc"} <= {each.name for each in out.glob("files/*/*")}
    assert open_run(out / "runs/1").traffic().find("Warnings.LdwLeft").channel().values.any()

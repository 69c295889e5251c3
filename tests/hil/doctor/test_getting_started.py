"""The starter files, their schemas, and the pages that lead on from them."""

import re
from contextlib import closing
from pathlib import Path

import pytest

from evaluation import Verdict
from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from hil.campaign.request import Request, make_plan
from hil.cli.starter.folder import write_starters
from hil.cli.starter.schemas import bench_schema, session_schema
from hil.doctor import Level
from hil.doctor.mappings import check_mappings
from hil.schema.bench.file import BenchFile
from hil.track.sessions.session import load_session
from stimulus.sensors.mounted import MountedSetup
from tests.hil.brief_runs import drive, sent

DOCS = Path(__file__).parents[3] / "docs"


def examples(page):
    return re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("uncommented", [False, True])
def test_the_starters_load_as_they_are_and_with_every_hint_taken_up(tmp_path, uncommented):
    write_starters(tmp_path)
    for path in tmp_path.glob("*.yaml") if uncommented else ():
        head, body = path.read_text().split("format: 1")
        path.write_text(head + re.sub(r"(?m)^( *)# ( *([\w-]+:( |$)|- ))", r"\1\2", body))
    plan = make_plan(Request([str(tmp_path / "suite.yaml")], str(tmp_path / "bench.yaml")))
    assert plan.cases == ("ivista-lane/ldp-left", "ivista-lane/ldw-right")
    assert bool(plan.bench.file.daq) is bool(plan.experiments) is uncommented
    assert load_session(tmp_path / "session.yaml").protocol.id == "ivista-lane"


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "bench.yaml").write_text("mine")
    written = write_starters(tmp_path)
    assert [path.name for path, new in written.items() if not new] == ["bench.yaml"]
    assert (tmp_path / "bench.yaml").read_text() == "mine"
    with pytest.raises(InputError, match="cannot be written"):
        write_starters(tmp_path / "bench.yaml")


def kinds(schema, root):
    """The JSON types that a part of a schema takes."""
    if "$ref" in schema:
        return kinds(root["definitions"][schema["$ref"].rpartition("/")[2]], root)
    own = schema.get("type", "string" if "enum" in schema else [])
    inner = (kinds(option, root) for option in schema.get("anyOf", ()))
    return set([own] if isinstance(own, str) else own).union(*inner)


def test_the_schemas_take_the_shorthands_and_offer_the_quantities():
    bench, session = bench_schema(), session_schema()
    send = bench["definitions"]["SendSection"]["properties"]
    everything = {"string", "array", "object", "null"}
    assert kinds(send["map"]["properties"]["object_{n}_x"], bench) >= everything
    assert kinds(send["counter"], bench) >= everything
    assert kinds(send["e2e"], bench) == {"object", "null"}
    assert kinds(bench["properties"]["vehicle"], bench) == {"string", "object", "null"}
    assert kinds(session["definitions"]["RunSection"]["properties"]["file"], session) >= everything
    assert kinds(session["properties"]["dbc"], session) >= everything


def test_the_bench_file_page_has_every_key_and_its_example_loads(tmp_path):
    (tmp_path / "van.yaml").write_text(examples("bench-file.md")[0])
    file = load_bench(tmp_path / "van.yaml").file
    assert (file.vehicle.mass, file.vehicle.length, file.daq) == (3100, 5.5, None)
    keys = {*BenchFile.model_fields, *vars(file.timing), *vars(file.vehicle)}
    sensors = vars(file.sensors) | {"mounted": MountedSetup()}
    keys |= {key for sensor in sensors.values() for key in vars(sensor)}
    page = (DOCS / "bench-file.md").read_text(encoding="utf-8")
    assert keys - set(re.findall(r"`(\w+)`", page)) == set()


def test_connect_your_ecu_leads_to_scored_runs_and_answers_as_a_toyota(tmp_path):
    opendbc = pytest.importorskip("opendbc")
    from opendbc.can import CANParser

    dbc = "toyota_new_mc_pt_generated"
    (tmp_path / "toyota.dbc").write_text(opendbc.get_generated_dbcs()[dbc], encoding="utf-8")
    for name, text in zip(("bench", "suite", "rack"), examples("connect-your-ecu.md"), strict=True):
        (tmp_path / f"{name}.yaml").write_text(text)
    rack = make_plan(Request([str(tmp_path / "suite.yaml")], str(tmp_path / "rack.yaml"))).bench
    assert {f.check for f in check_mappings(rack) if f.level is not Level.OK} <= {"dbc"}
    with closing(BenchController(load_bench(tmp_path / "bench.yaml"))) as bench:
        recording, result = drive(bench, "ivista-lane/ldp-left")
        stopping = drive(bench, "ivista-cruise-2023/stationary-60")[1]
    assert (result.verdict, stopping.verdict) == (Verdict.PASS, Verdict.PASS)

    def parsed(frame_id, signal):
        parser = CANParser(dbc, [(frame_id, 0)], 0)
        parser.update([(0, [(frame_id, data, 0) for _, data in sent(recording, frame_id)])])
        return parser.vl_all[frame_id][signal]

    # opendbc takes 73 % of this signal, and lets its request lead that by 350 at most.
    asked = recording.trace["steer_request"].values.min() / 0.002
    assert asked < -350
    assert 0.73 * min(parsed(0x260, "STEER_TORQUE_EPS")) == pytest.approx(asked, rel=0.25)
    assert set(parsed(0x262, "LKA_STATE")) == {1, 5}

"""Expected frames are written out from ISO 15765-2 and ISO 14229-1."""

from types import SimpleNamespace

import pytest

from evaluation import Verdict
from hil.base.errors import BenchError, InputError
from hil.bench.config import load_bench
from hil.bench.diagnostics import tester
from hil.devices.canbus.reception import Reception
from hil.schema.bench.diagnostics import DiagnosticsSection
from tests.hil.brief_runs import Brief, brief, sent
from tests.manual import examples

IDENTITY = {
    "part_number": "VIRTUAL-ECU",
    "software_version": "1.0.0",
    "supplier_software": "adas-hil reference",
}


@pytest.fixture(scope="module")
def ask():
    """Puts a question to an ECU that answers each frame with those written down for it."""
    wiring = load_bench("virtual").wiring

    def ask(question, script, **keys):
        keys = {"bus": "vehicle", "request_id": 0x7E0, "response_id": 0x7E8, **keys}
        section = DiagnosticsSection(**keys)
        loop = SimpleNamespace(
            now=0, outbox=[], tick=None, reception=Reception((), {}), wiring=wiring
        )
        coming, ask.heard = [], []

        def tick():
            loop.now += 10**7
            for frame in loop.outbox:
                ask.heard.append(frame)
                coming.extend(script.get(frame[3].hex(" "), ()))
            loop.outbox.clear()
            if coming and (data := coming.pop(0)):
                flags = int(section.response_id > 0x7FF)
                loop.reception.take(loop.now, (0, section.response_id, flags, bytes.fromhex(data)))

        return getattr(tester.Tester(section, loop), question)(tick)

    return ask


def test_the_vin_of_the_standards_example_is_read_through_flow_control(ask):
    script = {
        "03 22 f1 90 55 55 55 55": ["10 14 62 f1 90 57 30 4c"],
        "30 00 00 55 55 55 55 55": ["21 30 30 30 30 34 33 4d", "22 42 35 34 31 33 32 36"],
    }
    ids = {"request_id": 0x18DA10F1, "response_id": 0x18DAF110}
    read = ask("identify", script, identifiers={"vin": 0xF190}, padding=0x55, **ids)
    assert read == {"vin": "W0L000043MB541326"}
    assert {frame[:3] for frame in ask.heard} == {(0, 0x18DA10F1, 1)}


def test_binary_padded_and_missing_identifiers_are_each_stored_as_text(ask):
    script = {
        "02 10 03 cc cc cc cc cc": ["06 50 03 00 32 01 f4"],
        "03 22 f1 87 cc cc cc cc": ["07 62 f1 87 35 51 20 00"],
        "03 22 f1 89 cc cc cc cc": ["06 62 f1 89 01 02 00"],
        "03 22 f1 95 cc cc cc cc": ["03 7f 22 31"],
    }
    assert list(ask("identify", script, session=3).values()) == ["5Q", "01 02 00", "not supported"]


def test_a_request_is_repeated_while_the_ecu_is_busy_but_not_for_ever(ask):
    class InTurn(list):
        def get(self, request, default):
            return [self.pop(0)]

    busy = "03 7f 22 21"
    read = ask("identify", InTurn([busy, busy, "04 62 f1 90 41"]), identifiers={"vin": 0xF190})
    assert (read, len(ask.heard)) == ({"vin": "A"}, 3)
    with pytest.raises(BenchError, match=r"refuses to clear its DTCs: BusyRepeatRequest \(0x21\)"):
        ask("clear_dtcs", InTurn(["03 7f 14 21"] * 100))


def test_dtcs_are_spelt_as_iso_15031_does_after_a_response_pending(ask):
    slow = ["03 7f 19 78", *[""] * 300, "10 0f 59 02 7f 0a 9b 17"]  # 3 s: past P2, within P2*
    script = {
        "03 19 02 2f cc cc cc cc": slow,
        "30 00 00 cc cc cc cc cc": ["21 24 c1 00 87 2f 92 34", "22 11 08 aa aa aa aa aa"],
    }
    assert ask("read_dtcs", script) == {"P0A9B-17": "0x24", "U0100-87": "0x2F", "B1234-11": "0x08"}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([], "does not answer on 0x7E8"),
        (["03 7f 14 78"] * 4000, "does not answer"),
        (["03 7f 14 22"], r"refuses to clear its DTCs: ConditionsNotCorrect \(0x22\)"),
        (["02 7e 00"], "malformed"),
    ],
)
def test_a_request_that_comes_to_nothing_says_why(ask, answer, cause):
    with pytest.raises(BenchError, match=cause):
        ask("clear_dtcs", {"04 14 ff ff ff cc cc cc": answer})


def test_the_virtual_ecu_answers_outside_the_timed_window_with_the_restbus_alive(buttons, warned):
    assert buttons.identify() == IDENTITY
    recording, result = warned
    assert (result.verdict, recording.ecu, recording.details["dtcs"]) == (
        Verdict.PASS,
        IDENTITY,
        {},
    )
    requests = sent(recording, 0x7E0)
    assert all(time < 0 or time > result.duration for time, _ in requests)
    assert [data[:5].hex(" ") for _, data in requests[-2:]] == ["04 14 ff ff ff", "03 19 02 2f cc"]
    answers = [frame[3] for _, frame in recording.traffic.received if frame[1] == 0x7E8]
    assert answers[:3] == [b"\x10\x0e\x62\xf1\x87VIR", b"\x21TUAL-EC", b"\x22U" + b"\xaa" * 6]
    assert [data[:4].hex(" ") for data in answers[-2:]] == ["01 54 aa aa", "03 59 02 09"]
    motion = {time for time, _ in sent(recording, 0x100)}
    assert all(time in motion for time, _ in requests)


def test_dtcs_of_one_run_are_cleared_before_the_next(bench_of):
    bench = bench_of(examples("diagnostics.md")[0] + "link: {restart_each_run: false}\ndaq: null")
    lost = {"kind": "drop", "message": "WheelSpeeds", "duration": 1}
    assert brief(bench, "", Brief(seconds=1.2), lost).details["dtcs"] == {"U1101-87": "0x08"}
    assert brief(bench).details["dtcs"] == {}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("bus: vehicel", 'Did you mean "vehicle"'),
        ("request_id: 0x100", "also the id of Motion"),
        ("request_id: 0x7E8", "must differ"),
        ("fd: true", "data_bitrate"),
    ],
)
def test_a_mistake_in_the_section_is_refused_at_its_line(bench_of, keys, message):
    with pytest.raises(InputError, match=f"bench.yaml:2: .*{message}"):
        bench_of(f"extends: virtual\ndiagnostics: {{{keys}}}")

"""Each line of a CAN log is a frame, or is accounted for."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import can
import pytest

from hil.base.errors import InputError
from hil.devices.canbus.decoding.columns import EXTENDED
from hil.track.readers import detect
from hil.track.readers.detect import read_log
from tests.hil.track.logger_files import FOREIGN, inspected, warned

ASC = "date Mon Mar 2 10:00:00.000 am 2026\nbase hex  timestamps absolute\n"
DUMP = "".join(f"({n / 100:.6f}) can0 100#201C\n" for n in range(300))


def content(frames):
    rows = zip(frames.id.tolist(), frames.data, frames.length, strict=True)
    return [(frame_id, bytes(data[:length])) for frame_id, data, length in rows]


def traffic(fd):
    chance = random.Random(1)
    for n in range(200):
        extended, size = chance.random() < 0.5, chance.choice([1, 3, 8, *[12, 64] * fd])
        frame_id = chance.randrange(1 << (29 if extended else 11))
        data = chance.randbytes(size)
        yield can.Message(1.77e9 + n / 64, frame_id, extended, channel=0, data=data, is_fd=size > 8)


@pytest.mark.parametrize("suffix", ["asc", "blf", "log", "trc"])
def test_frames_are_read_as_python_can_reads_them(tmp_path, suffix):
    path = tmp_path / f"run.{suffix}"
    with can.Logger(path) as logger:
        for message in traffic(fd=suffix != "trc"):
            logger.on_message_received(message)
    with can.LogReader(path) as reader:
        theirs = list(reader)
    log = read_log(path)
    assert len(theirs) == 200 and not log.notes
    assert content(log.frames) == [
        (m.arbitration_id | EXTENDED * m.is_extended_id, m.data) for m in theirs
    ]
    assert log.frames.time == pytest.approx([m.timestamp for m in theirs], abs=1e-5, rel=0)


@pytest.mark.parametrize(
    "text",
    [
        "(1.000000) can0 123#0102_C R\n",
        " (2026-03-02 10:00:00.500000)  can0  123   [2]  01 02   '..'\n",
        " (1.0)  can0  RX - -  123   [2]  01 02\n",
        "   1.0 1  123  Rx   d 2 01 02\n",
        "base dec timestamps absolute\n 1.0 1 291 Rx d 2 1 2\n",
        f"{ASC} 1.0 1 AB Rx d 2 01 02 Length = 1 BitCount = 1 ID = 291\n",
        f"{ASC} 1.0 CANFD 1 Rx 123 Motion 1 0 2 2 01 02 0 0 1000 0 0 0 0 0\n",
        ";$FILEVERSION=3.0\n;$COLUMNS=N,O,T,B,I,d,R,V,S,A,r,s,L,D\n"
        "1 1.0 DT 1 123 Rx - - - - - - 2 01 02\n",
        "my car\nTime Stamp,ID,Extended,LEN,D1,D2\n10,123,false,2,1,2\n",
    ],
)
def test_each_way_to_write_a_frame_gives_that_frame(tmp_path, text):
    (tmp_path / "run.txt").write_text(text)
    assert content(read_log(tmp_path / "run.txt").frames) == [(0x123, b"\1\2")]


@pytest.mark.parametrize(
    ("line", "what"),
    [
        ("(9.0) can0 20000004#0004000000000000", "error frames"),
        ("(9.0) can0 123#R", "remote frames"),
        ("(9.0) can0 00123#81:00:12345678#0102", "CAN XL frames"),
        ("(9.0) can0 123#012", "incomplete lines"),
        ("DROPCOUNT: dropped 5 CAN frames on 'can0' socket", "lines of other text"),
        ("9.0 1 123 Rx d 8 01 02", "incomplete lines"),
        ("9.0 1 ACC1 Rx d 1 01", "numeric ids)"),
        ("9.0 1 ErrorFrame", "error frames"),
    ],
)
def test_a_line_that_gives_no_frame_is_named(tmp_path, line, what):
    head = "title\n\n(1.0) can0 100#01\n" if line[0] != "9" else f"{ASC}1.0 1 100 Rx d 1 01\n"
    found = inspected(tmp_path, head.replace("title", "") + line + "\n")
    assert found["frames"] == 1
    assert warned(found, f"{what}, left out: 1, first at line 4")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("(1.0) can0 100#01\n(2.0) can0 100#XY\n", r"run.log:2: .* Fix it"),
        ("  can0  100   [1]  01\n", "no time stamps"),
        (f"{ASC}1.0 1 Motion Rx d 1 01\n", "name in place of their id"),
        (";$FILEVERSION=4.0\n", "TRC version 4.0"),
        (";$FILEVERSION=2.1\n1 1.0 DT 1 123 Rx - 1 01\n", "COLUMNS"),
        ("Time Stamp,ID,Extended,Bus\n1,100,0,0\n", "LEN or DLC"),
        (DUMP + DUMP, "at frame 301, time goes back by 2.99 s"),
    ],
    ids=range(7),
)
def test_a_refusal_names_its_cause(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        inspected(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "(1.0) can0 100#0102\n(2.0) can0 100#01",
        "(1.0) can0 100#0102\n(2.0) can0 100#010",
        "(1.0) can0 100#0102\n(2.",
        f"{ASC}1.0 1 100 Rx d 2 01 2C\n2.0 1 100 Rx d 2 01 2",
    ],
)
def test_a_last_line_that_was_cut_is_left_out(tmp_path, text):
    found = inspected(tmp_path, text)
    assert found["frames"] == 1 and warned(found, "may be truncated")


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "({:.6f}) can0 100 [1] 01\n"),
        (ASC.replace("absolute", "relative"), "{:.6f} 1 100 Rx d 1 01\n"),
    ],
)
def test_steps_between_frames_are_added_up(tmp_path, head, line):
    steps = [0.0, *[0.01, 0.03, 0.02, 0.04] * 10]
    assert inspected(tmp_path, head + "".join(map(line.format, steps)))["duration"] == 1.0


def test_buses_that_are_written_in_blocks_are_sorted(tmp_path):
    found = inspected(tmp_path, DUMP + DUMP.replace("can0", "can1"))
    assert (found["frames"], found["duration"], found["warnings"]) == (600, 2.99, [])


def zipped(data, names=("run.log",)):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize(
    ("name", "samples"), [("j1939.log", 3), ("mf4-power-cut.mf4", 19), ("vbo-lng.vbo", 31)]
)
def test_a_packed_recording_is_read(tmp_path, pack, name, samples):
    assert inspected(tmp_path, pack((FOREIGN / name).read_bytes()))["samples"] == samples


def test_an_archive_that_is_cut_too_large_or_has_several_files_says_so(tmp_path, monkeypatch):
    found = inspected(tmp_path, gzip.compress(DUMP.encode())[:-100])
    assert 100 < found["frames"] < 300 and warned(found, "archive is truncated")
    with pytest.raises(InputError, match=r"2 files \(a, b\)"):
        inspected(tmp_path, zipped(DUMP, "ab"))
    monkeypatch.setattr(detect, "SIZE_LIMIT", 2000)
    with pytest.raises(InputError, match="unpacks to over"):
        inspected(tmp_path, gzip.compress(DUMP.encode()))


@pytest.mark.parametrize("zeros", [0, 4096])
def test_a_blf_file_is_read_up_to_where_the_power_failed(tmp_path, zeros):
    with can.BLFWriter(tmp_path / "run.blf", max_container_size=480) as writer:
        for message in traffic(fd=False):
            writer.on_message_received(message)
    data = (tmp_path / "run.blf").read_bytes()
    found = inspected(tmp_path, data[: data.rindex(b"LOBJ") + 5] + bytes(zeros))
    assert found["frames"] == 190 and warned(found, "truncated")  # ten frames fill a container


def test_an_unfinalised_mdf_file_is_read_wherever_it_was_cut(tmp_path):
    data = (FOREIGN / "mf4-unfinalised-whole.mf4").read_bytes()
    record = 38  # bytes of a frame and of its data
    for lost in range(1, 2 * record, 3):
        found = inspected(tmp_path, data[:-lost])
        assert found["frames"] == (19 if lost <= record else 18), lost

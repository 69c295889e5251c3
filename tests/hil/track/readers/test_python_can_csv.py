"""The CSV of python-can's logger."""

import can
import pytest

from tests.hil.track.logger_files import inspected, ranges, warned

DBC = 'BO_ 256 M: 8 A\n SG_ Speed : 0|8@1+ (1,0) [0|0] "km/h" A'


@pytest.mark.parametrize(("cut", "speeds"), [(0, (3, 70, 72)), (6, (2, 70, 71))])
def test_whole_data_frames_are_read(tmp_path, cut, speeds):
    with can.CSVWriter(tmp_path / "bus.csv") as write:
        write(can.Message(1.0, 0x100, is_extended_id=False, is_remote_frame=True, dlc=8))
        write(can.Message(1.0, is_error_frame=True))
        write(can.Message(1.0, 0x100, is_extended_id=True, data=[9] * 8))
        for n in range(3):
            write(can.Message(1 + n / 10, 0x100, is_extended_id=False, data=[70 + n] * 8))
    text = (tmp_path / "bus.csv").read_text()
    found = inspected(tmp_path, text[: len(text) - cut], DBC, "run.csv")
    assert ranges(found) == {"M.Speed": speeds}
    assert warned(found, "error frames, left out: 1") and warned(found, "remote frames")
    assert warned(found, "truncated") == bool(cut)

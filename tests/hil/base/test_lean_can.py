import subprocess
import sys

SCRIPT = """
import sys
from hil.base.lean_can import import_can_without_mf4

import_can_without_mf4()
import can

assert not {"asammdf", "pandas"} & sys.modules.keys()
with can.Logger("own.mf4") as log:
    log(can.Message(1.0, 0x123, data=b"abc"))
with can.LogReader("own.mf4") as log:
    print([(frame.arbitration_id, bytes(frame.data)) for frame in log])
"""


def test_a_plug_in_can_still_write_and_read_mf4_through_python_can(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"[(291, b'abc')]", done.stderr

"""Files that are small on the disk and would be huge in memory."""

import subprocess
import sys

import pytest

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, read_bytes
from hil.track.readers.detect import read_log

ROWS = b"time,speed\n0.00,20\n0.01,20\n"
#: Once the libraries are loaded, the process may grow by 300 MB.
CAPPED = """
import resource, sys, psutil
from hil.cli import main
import hil.track.inspection, hil.track.readers.table
cap = psutil.Process().memory_info().vms + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
main()
"""


def sparse(path, start, megabytes):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(megabytes * MEGABYTE)
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and a cap on memory")
@pytest.mark.parametrize(
    ("start", "said"),
    [
        (ROWS, "over the limit of 64 MB"),
        (b"", "over the limit of 64 MB"),
        (b"LOGG\0\0\0\0\1", "does not fit in the free memory"),
    ],
    ids=["rows and then zeros", "zeros alone", "binary"],
)
def test_a_sparse_file_of_900_mb_is_refused_under_a_memory_cap(tmp_path, start, said):
    path = sparse(tmp_path / "run.csv", start, 900)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "inspect", path], capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "run.csv" in done.stderr and said in done.stderr


def test_zeros_are_data_in_a_binary_file(tmp_path):
    path = sparse(tmp_path / "run.mf4", b"MDF     4.10\0\0\0\0\1", 70)
    assert len(read_bytes(path, 100 * MEGABYTE)) == 70 * MEGABYTE


def test_a_table_of_empty_cells_is_refused_by_their_number(tmp_path):
    header = ",".join(["time", *(f"c{n}" for n in range(3999))])
    (tmp_path / "wide.csv").write_text(f"{header}\n" + "1,2\n" * 40_000)
    with pytest.raises(InputError, match=r"wide\.csv: its 160,000,000 cells.*limit of 150,000,000"):
        read_log(tmp_path / "wide.csv")

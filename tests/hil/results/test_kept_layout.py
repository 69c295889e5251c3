"""Where a run finds its kept databases. Stored folders have this layout: never change it here."""

import hashlib
import json
import shutil

from hil.analysis.one_run import open_run
from tests.hil.results.test_stored_formats import FOLDER, RUN

#: The sample's frames with the id 0x60C, of which this reads the first byte.
DBC = b'BU_: A\nBO_ 1548 Place: 8 A\n SG_ First : 0|8@1+ (1,0) [0|255] "" A\n'


def test_a_database_lies_under_twelve_digits_of_its_checksum(tmp_path):
    folder, sha256 = shutil.copytree(FOLDER, tmp_path / "night"), hashlib.sha256(DBC).hexdigest()
    (folder / "files" / sha256[:12]).mkdir(parents=True)
    (folder / "files" / sha256[:12] / "gps.dbc").write_bytes(DBC)
    record = folder / RUN.relative_to(FOLDER) / "run.json"
    added = {
        "databases": [{"bus": "sensors", "name": "gps.dbc", "sha256": sha256, "cluster": None}]
    }
    record.write_text(json.dumps(json.loads(record.read_bytes()) | added))
    (signal,) = open_run(record.parent).traffic().signals
    assert (signal.full_name, signal.sent) == ("sensors/Place.First", True)

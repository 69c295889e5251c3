"""The DBC signals of a stored run."""

from collections.abc import Sequence
from functools import partial

from hil.devices.canbus.decoding.described import messages_by_bus
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.results.databases import run_databases
from hil.results.run_folder import TRAFFIC, StoredRun
from hil.results.traffic import read_traffic


def stored_traffic(run: StoredRun, dbc: Sequence[str] = ()) -> DecodedTraffic:
    """`dbc` is as `--dbc` takes it. Raises InputError if the frames or a database are lost."""
    path, record = run.checked(TRAFFIC), run.record
    files, notes = run_databases(run, dbc)
    messages = messages_by_bus(files)
    read = partial(read_traffic, path, record.get("buses", []), record.get("started", 0.0))
    return DecodedTraffic(read, lambda: messages, notes)

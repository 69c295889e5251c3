"""A text log of any format as a `Log`."""

from pathlib import Path

from hil.base.files.text import decode
from hil.track.readers.can_text.asc import open_asc
from hil.track.readers.can_text.candump import open_candump
from hil.track.readers.can_text.lines import collect
from hil.track.readers.can_text.python_can import open_python_can
from hil.track.readers.can_text.savvycan import open_savvycan
from hil.track.readers.can_text.trc import open_trc
from hil.track.readers.log import Log

_OPENERS = {
    "ASC": open_asc,
    "TRC": open_trc,
    "candump": open_candump,
    "SavvyCAN": open_savvycan,
    "python-can": open_python_can,
}


def read_text_log(path: Path, data: bytes, kind: str) -> Log:
    opened = _OPENERS[kind](path, decode(data, path))
    return collect(path, kind, opened).log(path, kind, opened.to_local)

"""Where the shipped data is: inside the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
DBC = DATA / "dbc"
BENCHES = DATA / "bench_configs"
SUITES = DATA / "suites"

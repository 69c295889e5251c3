import json

import pytest

from hil.bench.config import load_bench


@pytest.fixture
def wire(tmp_path):
    """The configuration of a bench with one bus, from a DBC's path or text and the YAML's rest."""

    def load(dbc, rest, bus=""):
        if isinstance(dbc, str):
            (path := tmp_path / "bus.dbc").write_text(dbc, encoding="utf-8")
            dbc = path
        (bench := tmp_path / "bench.yaml").write_text(
            "buses:\n  bus: {interface: virtual, channel: x, data_bitrate: 2000000, "
            f"dbc: {json.dumps(str(dbc))}, {bus}}}\n{rest}",
            encoding="utf-8",
        )
        return load_bench(bench)

    return load

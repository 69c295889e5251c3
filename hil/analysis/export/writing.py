"""Exporting a run: the file's ending chooses the format, and the file appears whole."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from hil.analysis.export.columns import choose_columns
from hil.analysis.export.csv_file import write_csv
from hil.analysis.export.rows import Rows
from hil.analysis.one_run import OneRun
from hil.base.errors import BenchError, InputError
from hil.base.files import atomic
from hil.base.printable import printable
from hil.results.folder import REPLAY
from hil.results.run_folder import refuse_run_folder

TABLES, TRACES = (".mf4", ".csv", ".parquet"), (".osi", ".mcap")
HIGHEST_RATE = 100_000.0  # Hz


@dataclass(frozen=True)
class ExportOptions:
    """Raises InputError for what the format cannot do, before the run is read."""

    out: Path
    signals: Sequence[str] = ()
    rate: float | None = None
    streams: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.suffix not in (*TABLES, *TRACES):
            endings = ", ".join((*TABLES, *TRACES))
            raise InputError(f"--out {self.out}: its ending chooses the format. Use {endings}.")
        if self.rate is not None and not 0 < self.rate <= HIGHEST_RATE:
            raise InputError(f"--rate {self.rate:g}: give over 0 and up to {HIGHEST_RATE:g} Hz.")
        if self.suffix in TRACES and (self.signals or self.rate):
            raise InputError(
                "An OSI trace holds whole messages as they were sent. Leave out --signal and "
                "--rate, and choose with --stream."
            )
        if self.suffix in TABLES and self.streams:
            raise InputError("--stream is for .osi and .mcap files. Choose with --signal.")

    @property
    def suffix(self) -> str:
        return self.out.suffix.lower()


def export(run: OneRun, options: ExportOptions) -> tuple[str, list[str]]:
    """What was written, in words, and notes on what was left out."""
    _refuse_own_file(run, options.out)
    started = run.stored.record.get("started") if run.stored else None
    about = {"run": printable(run.name)}
    if started:
        about["started"] = datetime.fromtimestamp(started, UTC).isoformat()
    if options.suffix in TRACES:
        return _export_streams(run, options, about)
    columns, notes = choose_columns(run, options.signals)
    as_recorded = options.suffix == ".mf4" and options.rate is None
    rows = None if as_recorded else Rows(columns, options.rate)
    with _whole(options.out) as path:
        if rows is None or options.suffix == ".mf4":
            from hil.analysis.export.mdf_file import write_mdf

            write_mdf(path, columns, rows, about, started)
        elif options.suffix == ".csv":
            write_csv(path, rows)
        else:
            from hil.analysis.export.parquet_file import write_parquet

            write_parquet(path, rows, about)
    size = f"{len(rows):,} rows" if rows else f"{sum(len(c.time) for c in columns):,} samples"
    return f"{size} of {len(columns):,} signal{'s' * (len(columns) > 1)}", notes


def _export_streams(
    run: OneRun, options: ExportOptions, about: dict[str, str]
) -> tuple[str, list[str]]:
    from hil.analysis.export.osi_file import TYPES, choose_streams, write_mcap, write_osi

    published, notes = choose_streams(run, options.streams, options.suffix == ".osi")
    with _whole(options.out) as path:
        if options.suffix == ".osi":
            write_osi(path, published)
        else:
            write_mcap(path, published, about)
    counts = ", ".join(
        f"{len(own):,} {TYPES[topic].__name__} of {topic}"
        for topic, own in published.messages.items()
    )
    return f"{counts}; the run starts at their stamp {published.start / 1e9:.3f} s", notes


def _refuse_own_file(run: OneRun, out: Path) -> None:
    """A recording has the same endings as an export, and there is no second copy of it."""
    refuse_run_folder(out)
    if os.path.exists(out) and any(map(out.samefile, _recordings(run))):  # noqa: PTH110
        raise InputError(f"--out {out}: this is one of the session's files. Choose another name.")


def _recordings(run: OneRun) -> Sequence[Path]:
    """Of its session. That of a replay may have gone since."""
    if run.root and (run.root / REPLAY).is_file():
        from hil.analysis.replay.folder import ReplayFolder
        from hil.track.sessions.session import load_session

        with suppress(InputError):
            runs = load_session(Path(ReplayFolder(run.root).session)).runs
            return [file.path for each in runs for file in each.files if file.path.exists()]
    return run.recordings


@contextmanager
def _whole(out: Path) -> Iterator[Path]:
    partial = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        atomic.publish(partial, out)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise BenchError(f"{out} cannot be written: {error.strerror}. Make room.") from None
        raise InputError(
            f"{out} cannot be written: {error.strerror or error}. Close it if it is open, or give "
            "--out another place."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()

"""Loading a bench file so that every mapping at fault is named, and not only the first."""

from collections.abc import Sequence

from hil.base.errors import InputError
from hil.base.files.document import DocumentError, Key, Origin
from hil.bench.config import BenchConfig, assemble_bench, load_bench
from hil.doctor.finding import Finding, error_from
from hil.schema.settings import Override

MOST_MISTAKES = 20


def read_bench(
    bench: str, overrides: Sequence[Override]
) -> tuple[BenchConfig | None, list[Finding]]:
    """The bench, or else its mistakes.

    Loading stops at the first, so each mapping at fault is left out in turn to show the next.
    """
    mistakes: list[Finding] = []
    left_out: list[Override] = []
    while len(mistakes) < MOST_MISTAKES:
        try:
            config = (assemble_bench if left_out else load_bench)(bench, [*overrides, *left_out])
        except InputError as error:
            key = _mapping_at(error.key) if isinstance(error, DocumentError) else ()
            if mistakes and (not key or any(key == each.key for each in left_out)):
                break  # it may follow from what was left out
            mistakes.append(error_from("mapping" if key else "files", error, "Fix that line."))
            if not key:
                break
            left_out.append(Override(key, None, Origin("hil doctor")))
        else:
            return None if mistakes else config, mistakes
    return None, mistakes


def _mapping_at(key: Key) -> Key:
    """The one mapping, or else the message, that `key` lies in."""
    if len(key) < 2 or key[0] not in ("send", "receive"):
        return ()
    return key[:4] if len(key) > 3 and key[2] in ("map", "constants", "raw") else key[:2]

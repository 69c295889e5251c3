"""Loading a bench file so that every mapping at fault is named, and not only the first."""

import re
from collections.abc import Sequence
from pathlib import Path

from hil.config.bench import BenchConfig, load_bench
from hil.config.settings import Override
from hil.doctor.finding import Finding, error_from
from hil.errors import InputError
from hil.files.document import Key, Origin, read_document

MOST_MISTAKES = 20
_PLACE = re.compile(r"(.+?):(\d+): ")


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
            config = load_bench(bench, [*overrides, *left_out])
        except InputError as error:
            key = _mapping_at(str(error))
            if mistakes and (not key or any(key == each.key for each in left_out)):
                break  # it may follow from what was left out
            mistakes.append(error_from("mapping" if key else "files", error, "Mend that line."))
            if not key:
                break
            left_out.append(Override(key, None, Origin("hil doctor")))
        else:
            return None if mistakes else config, mistakes
    return None, mistakes


def _mapping_at(error: str) -> Key:
    """The one mapping, or else the message, that an error's `file:line:` points at."""
    if not (place := _PLACE.match(error)):
        return ()
    try:
        document = read_document(Path(place[1]))
    except InputError:
        return ()
    keys = [
        key[:4]
        for key, origin in document.origins.items()
        if origin.line == int(place[2]) and len(key) > 1 and key[0] in ("send", "receive")
    ]
    entries = {key for key in keys if len(key) == 4 and key[2] in ("map", "constants", "raw")}
    if len(entries) > 1:  # several on one line
        entries = {key for key in entries if _is_named(key, document.data, error[place.end() :])}
    return entries.pop() if len(entries) == 1 else keys[0][:2] if keys else ()


def _is_named(key: Key, values: object, error: str) -> bool:
    for part in key:
        values = values.get(part) if isinstance(values, dict) else None
    signal = values.get("signal") if isinstance(values, dict) else values
    problem = error.partition(". ")[0]
    return f'"{key[3]}"' in problem or f'"{signal}"' in problem or problem.startswith(f"{key[3]}:")

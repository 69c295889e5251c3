"""Writing the starter files into a folder."""

import json
from importlib.resources import files
from pathlib import Path

from hil.base.errors import InputError
from hil.cli.starter.schemas import SCHEMAS

FORMAT = 1


def write_starters(folder: Path) -> dict[Path, bool]:
    """Each file, and whether it was written. One that is there already is left as it is."""
    starters = files(__package__) / "files"
    names = (f"{kind}.yaml" for kind in (*SCHEMAS, "cases"))
    texts = {name: (starters / name).read_text("utf-8") for name in names}
    for kind, schema in SCHEMAS.items():
        texts[f"schemas/{kind}.json"] = json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"
    return {folder / name: _create(folder / name, text) for name, text in texts.items()}


def _create(path: Path, text: str) -> bool:
    created = False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() or path.is_symlink():
            return False
        with path.open("x", encoding="utf-8") as file:
            created = True
            file.write(text)
    except OSError as error:
        if created:  # half a file would be kept for good by the next try
            path.unlink(missing_ok=True)
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name a folder that you may write to."
        ) from None
    return True

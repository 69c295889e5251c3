"""Writing text into cells of an xlsx file. All its other parts stay as they are, byte for byte.

openpyxl would write the whole file anew, without its shapes, newer validations and add-ins' data.
"""

import io
import posixpath
import zipfile
from collections.abc import Mapping
from typing import Any
from xml.dom import minidom

from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

Place = tuple[int, int]  # row and column, from 1


def address(place: Place) -> str:
    return f"{get_column_letter(place[1])}{place[0]}"


def with_texts(workbook: bytes, texts: Mapping[str, Mapping[Place, str]]) -> bytes:
    """`texts` are by the names of sheets. A cell keeps its format."""
    filled = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(filled, "w") as new:
        index = next(t for kind, t in _targets(old, "").values() if kind == "officeDocument")
        book, parts = minidom.parseString(old.read(index)), _targets(old, index)
        changed = {}
        for sheet in _all(book, "sheet"):
            if own := texts.get(sheet.getAttribute("name")):
                link = next(v for (_, key), v in sheet.attributes.itemsNS() if key == "id")
                part = parts[link][1]
                changed[part] = _sheet_with(old.read(part), own)
        for calculation in _all(book, "calcPr"):  # the user's formulas may read these cells
            calculation.setAttribute("fullCalcOnLoad", "1")
            changed[index] = book.toxml("utf-8")
        for entry in old.infolist():
            new.writestr(entry, changed.get(entry.filename) or old.read(entry))
    return filled.getvalue()


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that `part` links to, by the link's id."""
    folder, name = posixpath.split(part)
    links = minidom.parseString(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.getAttribute("Id"): (
            posixpath.basename(link.getAttribute("Type")),
            posixpath.normpath(posixpath.join(folder, link.getAttribute("Target"))).lstrip("/"),
        )
        for link in _all(links, "Relationship")
    }


def _sheet_with(xml: bytes, texts: Mapping[Place, str]) -> bytes:
    sheet = minidom.parseString(xml)
    rows, number = {}, 0
    for row in _all(_all(sheet, "sheetData")[0], "row"):
        number = int(row.getAttribute("r") or number + 1)
        rows[number] = row
    for place, text in texts.items():
        cell = _cell(rows[place[0]], place)  # the row exists, since it holds a label
        for child in list(cell.childNodes):
            cell.removeChild(child)
        cell.setAttribute("t", "inlineStr")
        inline = cell.appendChild(_like(cell, "is"))
        inline.appendChild(_like(cell, "t")).appendChild(sheet.createTextNode(text))
    return sheet.toxml("utf-8")


def _cell(row: Any, place: Place) -> Any:
    """A file leaves out a cell with no value and no format, and may leave out addresses."""
    column, following = 0, None
    for cell in _all(row, "c"):
        stated = cell.getAttribute("r")
        column = coordinate_to_tuple(stated)[1] if stated else column + 1
        if column == place[1]:
            return cell
        if column > place[1]:
            following = cell
            break
    made = row.insertBefore(_like(row, "c"), following)
    made.setAttribute("r", address(place))
    if row.hasAttribute("spans"):  # a hint at the row's columns, which may no longer hold
        row.removeAttribute("spans")
    return made


def _like(element: Any, name: str) -> Any:
    """A new element with the namespace and prefix of `element`."""
    prefix = f"{element.prefix}:" if element.prefix else ""
    return element.ownerDocument.createElementNS(element.namespaceURI, prefix + name)


def _all(node: Any, name: str) -> list[Any]:
    return list(node.getElementsByTagNameNS("*", name))

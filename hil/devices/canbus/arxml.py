"""ARXML frames that hold several PDUs, or one that does not start at their first byte.

cantools refuses the first kind and misplaces the second. So it is given one frame for each PDU,
and those are put together again.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cantools.database.can import Message

_PART = "__pdu"


@dataclass(frozen=True)
class SplitFrames:
    text: str
    #: By the name of each frame in `text` that was changed: its true name, and its PDU's byte.
    parts: dict[str, tuple[str, int]] = field(default_factory=dict)

    def joined(self, messages: list[Message], warnings: list[str]) -> list[Message]:
        kept, whole = [], dict[object, Message]()
        for message in messages:
            if message.name not in self.parts:
                kept.append(message)
                continue
            name, byte = self.parts[message.name]
            for signal in message.signals:
                signal.start += 8 * byte
            first = whole.setdefault((message.bus_name, message.frame_id, name), message)
            if message.is_container and (byte or first is not message):
                warnings.append(f"{name}: a container after the frame's first byte is left out.")
                message.contained_messages.clear()
            if first is message:
                message.name = name
                kept.append(message)
            else:
                first.signals.extend(message.signals)
                first.senders.extend(s for s in message.senders if s not in first.senders)
                first.cycle_time = min(
                    filter(None, (first.cycle_time, message.cycle_time)), default=None
                )
            first.refresh(strict=False)
        return kept


def split_frames(text: str) -> SplitFrames:
    """Raises ElementTree.ParseError."""
    root, parts = ElementTree.fromstring(text), dict[str, tuple[str, int]]()
    triggerings: dict[str, list[tuple[Element, Element]]] = {}  # by the frame's short name
    for parent in root.iter():
        for each in parent.iterfind("{*}CAN-FRAME-TRIGGERING"):
            name = each.findtext("{*}FRAME-REF", "").rpartition("/")[2]
            triggerings.setdefault(name, []).append((parent, each))
    for parent, frame, path in list(_frames(root, "")):
        mappings = frame.findall("{*}PDU-TO-FRAME-MAPPINGS/{*}PDU-TO-FRAME-MAPPING")
        starts = [int(each.findtext("{*}START-POSITION") or 0) // 8 for each in mappings]
        if len(starts) < 2 and not any(starts):
            continue
        name = path.rpartition("/")[2]
        own = [
            (holder, each)
            for holder, each in triggerings.get(name, ())
            if path.endswith(each.findtext("{*}FRAME-REF", ""))
        ]
        for index, (byte, mapping) in enumerate(
            sorted(zip(starts, mappings, strict=True), key=lambda pair: pair[0])
        ):
            suffix = f"{_PART}{len(parts)}"
            parts[name + suffix] = name, byte
            parent.append(part := _renamed(frame, suffix, "SHORT-NAME"))
            for holder in part.iterfind("{*}PDU-TO-FRAME-MAPPINGS"):
                holder[:] = [mapping]
            for holder, each in own:
                # The first keeps the triggering's name, which other elements may refer to.
                holder.append(_renamed(each, suffix, "FRAME-REF", *["SHORT-NAME"] * bool(index)))
        for holder, each in own:
            holder.remove(each)
    return SplitFrames(ElementTree.tostring(root, "unicode") if parts else text, parts)


def _frames(package: Element, path: str) -> Iterator[tuple[Element, Element, str]]:
    """Each frame, with the element that holds it and its path."""
    for elements in package.iterfind("{*}ELEMENTS"):
        for each in elements.iterfind("*/{*}PDU-TO-FRAME-MAPPINGS/.."):
            yield elements, each, f"{path}/{each.findtext('{*}SHORT-NAME')}"
    for inner in package.iterfind("*/{*}AR-PACKAGE"):
        yield from _frames(inner, f"{path}/{inner.findtext('{*}SHORT-NAME')}")


def _renamed(element: Element, suffix: str, *tags: str) -> Element:
    renamed = copy.deepcopy(element)
    for tag in tags:
        for child in renamed.iterfind(f"{{*}}{tag}"):
            child.text = f"{child.text}{suffix}"
    return renamed

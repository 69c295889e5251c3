"""Small ARXML files. A PDU named X has one signal, XValue, which fills it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pdu:
    name: str
    kind: str
    xml: str
    inner: tuple = ()


def tag(name, *content, dest=None):
    return f"<{name}{f' DEST={dest!r}' if dest else ''}>{''.join(map(str, content))}</{name}>"


def named(kind, name, *content):
    return tag(kind, tag("SHORT-NAME", name), *content)


def pdu(name, length, header=None):
    placed = named(
        "I-SIGNAL-TO-I-PDU-MAPPING",
        "S",
        tag("I-SIGNAL-REF", f"/P/{name}Value", dest="I-SIGNAL"),
        tag("PACKING-BYTE-ORDER", "MOST-SIGNIFICANT-BYTE-LAST"),
        tag("START-POSITION", 0),
    )
    props = tag("CONTAINED-I-PDU-PROPS", tag("HEADER-ID-SHORT-HEADER", header)) if header else ""
    parts = tag("LENGTH", length), props, tag("I-SIGNAL-TO-PDU-MAPPINGS", placed)
    signal = named("I-SIGNAL", f"{name}Value", tag("LENGTH", 8 * length))
    return Pdu(name, "I-SIGNAL-I-PDU", named("I-SIGNAL-I-PDU", name, *parts) + signal)


def container(name, length, pdus, header="SHORT-HEADER"):
    """For the cluster Chassis."""
    refs = (
        tag("CONTAINED-PDU-TRIGGERING-REF", f"/P/Chassis/Ch/Of{p.name}", dest="PDU-TRIGGERING")
        for p in pdus
    )
    parts = tag("LENGTH", length), tag("CONTAINED-PDU-TRIGGERING-REFS", *refs)
    xml = named("CONTAINER-I-PDU", name, *parts, tag("HEADER-TYPE", header))
    return Pdu(name, "CONTAINER-I-PDU", xml + "".join(p.xml for p in pdus), tuple(pdus))


def frame(name, frame_id, length, *pdus, bytes_at=(0,)):
    """Its triggering, those of its contained PDUs, and its other elements."""
    triggering = named(
        "CAN-FRAME-TRIGGERING",
        f"Of{name}",
        tag("FRAME-REF", f"/P/{name}", dest="CAN-FRAME"),
        tag("CAN-ADDRESSING-MODE", "STANDARD"),
        tag("CAN-FRAME-TX-BEHAVIOR", "CAN-FD" if length > 8 else "CAN-20"),
        tag("IDENTIFIER", frame_id),
    )
    inner = (
        named("PDU-TRIGGERING", f"Of{p.name}", tag("I-PDU-REF", f"/P/{p.name}", dest=p.kind))
        for each in pdus
        for p in each.inner
    )
    mappings = (
        named(
            "PDU-TO-FRAME-MAPPING",
            f"At{byte}",
            tag("PDU-REF", f"/P/{p.name}", dest=p.kind),
            tag("START-POSITION", 8 * byte),
        )
        for p, byte in zip(pdus, bytes_at, strict=True)
    )
    parts = tag("FRAME-LENGTH", length), tag("PDU-TO-FRAME-MAPPINGS", *mappings)
    return (
        triggering,
        "".join(inner),
        named("CAN-FRAME", name, *parts) + "".join(p.xml for p in pdus),
    )


def arxml(clusters):
    """`clusters` has the frames of each."""
    elements = []
    for name, frames in clusters.items():
        triggerings, inner, rest = zip(*frames, strict=True)
        parts = tag("FRAME-TRIGGERINGS", *triggerings), tag("PDU-TRIGGERINGS", *inner)
        channels = tag("PHYSICAL-CHANNELS", named("CAN-PHYSICAL-CHANNEL", "Ch", *parts))
        variants = tag("CAN-CLUSTER-VARIANTS", tag("CAN-CLUSTER-CONDITIONAL", channels))
        elements += [named("CAN-CLUSTER", name, variants), *rest]
    packages = tag("AR-PACKAGES", named("AR-PACKAGE", "P", tag("ELEMENTS", *elements)))
    return f'<AUTOSAR xmlns="http://autosar.org/schema/r4.0">{packages}</AUTOSAR>'

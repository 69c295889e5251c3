"""What `hil inspect` found, for a person to read."""

from collections.abc import Iterable, Sequence
from typing import Any

import yaml
from rich.text import Text

from hil.cli.output.terminal import print_table, terminal

_FACTS = {
    "messages": "{:,} messages",
    "signals": "{:,} signals",
    "frames": "{:,} frames",
    "samples": "{:,} samples",
    "duration": "{:.3f} s",
    "start_utc": "from {} UTC",
    "start_local": "from {} local time",
    "max_speed": "top speed {:.3f} m/s",
    "first_position": "starts at {0[0]:.7f}, {0[1]:.7f}",
}


def show_summary(summary: dict[str, Any]) -> None:
    console = terminal()
    shown = (key for key in _FACTS if key != "samples" or "frames" not in summary)
    facts = [_FACTS[key].format(summary[key]) for key in shown if summary.get(key) is not None]
    console.print(Text(_cell(f"{summary['file']}: {summary['kind']}"), "bold"))
    console.print(", ".join(facts))
    if len(summary.get("clusters", ())) > 1:
        console.print(Text(_cell(f"clusters: {', '.join(summary['clusters'])}")))
    messages = (
        (
            *(m["name"], f"0x{m['id']:X}", m["length"], m["cycle_ms"], ", ".join(m["senders"])),
            ", ".join(signal["name"] for signal in m["signals"]),
        )
        for m in summary.get("contents", ())
    )
    _show(("message", "id", "bytes", "cycle ms", "senders", "signals"), messages)
    ids = summary.get("ids", ())
    frames = ((f"0x{i['id']:X}", i["bus"], i["frames"], i["rate"], _gaps(i)) for i in ids)
    _show(("id", "bus", "frames", "Hz", "gaps"), frames)
    mapped = {signal: name for name, signal in summary.get("mapped", {}).items()}
    signals = (
        (name, c["unit"], c["samples"], c["rate"], _gaps(c), c["min"], c["max"], mapped.get(name))
        for name, c in ((c["name"], c) for c in summary.get("channels", ()))
    )
    _show(("signal", "unit", "samples", "Hz", "gaps", "min", "max", "is"), signals)
    for warning in summary["warnings"]:
        console.print(Text(_cell(f"warning: {warning}"), "yellow"), soft_wrap=True)
    if "frames" in summary and not summary["channels"]:
        tried = "dbc" in summary["suggestion"]
        remedy = "No frame matches the database: check that it is this bus's."
        console.print()
        console.print(remedy if tried else "Name a database with --dbc to see the signals.")
    if summary.get("suggestion"):
        console.print()
        console.print("# For the session file. These are guesses: check names, units and signs.")
        pasted = yaml.safe_dump(summary["suggestion"], allow_unicode=True, sort_keys=False)
        console.print(Text(pasted), end="", soft_wrap=True)


def _gaps(item: dict[str, Any]) -> str:
    return f"{item['gaps']}, up to {item['longest_gap']:.3g} s" if item["gaps"] else ""


def _cell(value: object) -> str:
    """A file's own text, without the control characters that a terminal would obey."""
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _show(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print_table("", headings, (map(_cell, row) for row in rows))

"""Every key, once. The bindings, the footer, the help and the palette are made from this."""

from dataclasses import dataclass

from textual.binding import Binding, BindingType

PAGES = ("matrix", "live", "bench", "compare")
ANYWHERE = "anywhere"


@dataclass(frozen=True)
class Key:
    page: str
    key: str  # as it is typed
    action: str
    label: str
    text: str


# fmt: off
_TABLE = {
    ANYWHERE: (
        ("r", "run", "run", "Run the selection, or else the row under the cursor"),
        ("R", "run_failures", "failures", "Run the failures again, adding to the record"),
        ("p", "pause", "pause", "Pause after this run, or go on"),
        ("x", "abort", "abort", "Abort at once, to the safe state"),
        ("c", "resume", "resume", "Resume a stopped or dead campaign"),
        ("n", "new", "new", "New campaign: suite, bench, clock and settings"),
        ("d", "declare", "declare", "Enter declarations"),
        ("s", "save", "save suite", "Save the selection as a suite file"),
        ("w", "report", "report", "Write the reports"),
        ("o", "open", "open", "Open another campaign"),
        ("1", "page('matrix')", "matrix", "Show the matrix"),
        ("2", "page('live')", "live", "Show the run under way"),
        ("3", "page('bench')", "bench", "Show the bench's checks"),
        ("4", "page('compare')", "compare", "Show the comparison"),
        (":", "app.command_palette", "commands", "Search the commands; also ctrl+p"),
        ("?", "help", "help", "Help: keys and symbols"),
        ("q", "app.quit", "quit", "Quit. A campaign goes on running"),
    ),
    "matrix": (
        ("space", "select", "select", "Select the case or protocol"),
        ("f", "select_function", "function", "Select every case of this function"),
        ("a", "select_all", "all", "Select all that the filter shows"),
        ("/", "filter", "filter", "Filter by words, such as: ldp !pass"),
        ("e", "expand", "runs", "Show or hide every run"),
        ("enter", "details", "details", "Details: measurements, plots and files"),
        ("v", "screen.view", "view", "View the run in a browser: scene, signals and frames"),
        ("escape", "back", "back", "Leave the details; clear the filter, then the selection"),
    ),
    "live": (
        ("a", "screen.pick", "signals", "Pick channels and DBC signals to watch"),
        ("b", "next_bench", "next bench", "Watch the next of several runs at once"),
    ),
    "bench": (("enter", "check", "check", "Check the bench. This powers the ECU"),),
    "compare": (("enter", "choose", "choose", "Compare with a track session or another campaign"),),
}
# fmt: on
KEYS = tuple(Key(page, *entry) for page, entries in _TABLE.items() for entry in entries)


def bindings(page: str) -> list[BindingType]:
    return [Binding(key.key, key.action, key.label) for key in KEYS if key.page == page]


def hints(*actions: str) -> list[tuple[str, str]]:
    """The key and the label of each."""
    known = {key.action: (key.key, key.label) for key in KEYS}
    return [known[action] for action in actions]

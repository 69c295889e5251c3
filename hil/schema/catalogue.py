"""The protocols that can be run and scored, by id: the built-in ones, and users' own."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from evaluation.protocol import Case, Protocol
from evaluation.protocols import BUILT_IN, BY_NAME
from evaluation.settings import Declaration, Setting, Value
from hil.base.errors import InputError, suggest
from hil.schema.plug_ins import load, refusal

GROUP = "adas_hil.protocols"
#: Ids name folders, on file systems that may not tell upper from lower case.
_ID = re.compile(r"[a-z0-9]([a-z0-9._-]*[a-z0-9])?")
_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9])(\..*)?")
LONGEST_ID = 80


@cache
def protocols() -> dict[str, Protocol]:
    known = {protocol.id: protocol for protocol in BUILT_IN}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        protocol = _load(entry)
        for fault in faults_of(protocol, known.values()):
            raise refusal(entry, fault)
        known[protocol.id] = protocol
    return known | {p.id: p for p in BY_NAME if not _displaced(p, known.values())}


def in_all() -> list[str]:
    """The ids that `all` stands for: every protocol but those that are asked for by name."""
    return [name for name, each in protocols().items() if not any(each is p for p in BY_NAME)]


def with_displaced() -> list[Protocol]:
    """For the names that a bench file may use. A later protocol's meaning of a name wins."""
    usable = protocols()
    return [*(p for p in BY_NAME if usable.get(p.id) is not p), *usable.values()]


def find_protocol(protocol_id: str, where: object) -> Protocol:
    if protocol_id not in protocols():
        for ours in (protocol for protocol in BY_NAME if protocol.id == protocol_id):
            why = _displaced(ours, protocols().values())
            raise InputError(f"{where}: {protocol_id} cannot be used, since {why}")
        remedy = suggest(protocol_id, protocols())
        raise InputError(f'{where}: there is no protocol "{protocol_id}". {remedy}')
    return protocols()[protocol_id]


def full_name(protocol: Protocol, case: Case) -> str:
    return f"{protocol.id}/{case.id}"


def all_cases(protocols: Iterable[Protocol]) -> tuple[str, ...]:
    return tuple(full_name(protocol, case) for protocol in protocols for case in protocol.cases)


def find_case(
    name: str, where: object = "the campaign", among: Iterable[Protocol] = ()
) -> tuple[Protocol, Case]:
    """`among` are a campaign's protocols, which need not be in the catalogue."""
    protocol_id, _, case_id = name.partition("/")
    protocol = next((p for p in among if p.id == protocol_id), None)
    protocol = protocol or find_protocol(protocol_id, where)
    with suppress(KeyError):
        return protocol, protocol.case(case_id)
    remedy = suggest(case_id, [case.id for case in protocol.cases])
    raise InputError(f'{where}: {protocol.id} has no case "{case_id}". {remedy}')


def matching(cases: Sequence[str], patterns: Sequence[str]) -> tuple[str, ...]:
    """Those of `cases` whose id or full name fits a pattern; all, if there is no pattern."""
    return tuple(
        name
        for name in cases
        if any(fnmatchcase(name, p if "/" in p else f"*/{p}") for p in patterns or ("*",))
    )


def choose(cases: Sequence[str], patterns: Sequence[str], where: object) -> tuple[str, ...]:
    """Like `matching`, but each pattern must match a case."""
    for pattern in patterns:
        if not matching(cases, (pattern,)):
            known = cases if "/" in pattern else [name.partition("/")[2] for name in cases]
            raise InputError(f'{where}: no case matches "{pattern}". {suggest(pattern, known)}')
    return matching(cases, patterns)


def names_own_protocol(pattern: str) -> bool:
    """Whether it is PROTOCOL/... for an id that a suite may define, and no slip for a known one."""
    name, slash, _ = pattern.partition("/")
    return bool(slash and _ID.fullmatch(name) and not get_close_matches(name, protocols(), 1, 0.8))


def id_fault(name: str) -> str:
    """Empty for an id that can name a folder."""
    if not _ID.fullmatch(name):
        return f'the id "{name}" may hold only a-z, 0-9 and, inside, ".", "_" and "-"'
    if _DEVICE.fullmatch(name) or len(name) > LONGEST_ID:
        return f'the id "{name:.{LONGEST_ID}}" is too long, or is a device on Windows'
    return ""


def _load(entry: EntryPoint) -> Protocol:
    loaded = load(entry)
    if not isinstance(loaded, Protocol):
        raise refusal(entry, f"it is a {type(loaded).__name__}, not an evaluation.Protocol")
    return loaded


def faults_of(protocol: Protocol, others: Iterable[Protocol]) -> Iterator[str]:
    from stimulus import scenario_for  # which only a user's protocol makes `hil list` pay for

    others = list(others)
    cases = [case.id for case in protocol.cases]
    if protocol.id in ("all", *(other.id for other in others)):
        yield f'the id "{protocol.id}" is taken'
    for name in (protocol.id, *cases):
        if not _ID.fullmatch(name):
            yield id_fault(name)
        if cases.count(name) > 1:
            yield f'two cases have the id "{name}"'
    for case in protocol.cases:
        if scenario_for.dispatch(type(case.manoeuvre)) is scenario_for.dispatch(object):
            yield f"no scenario is registered for {type(case.manoeuvre).__name__}"
    for name in _clashes(protocol, others):
        yield f'the name "{name}" means something else in another protocol'


def _clashes(protocol: Protocol, others: Iterable[Protocol]) -> Iterator[str]:
    taken = [item for other in others for item in _named(other)]
    for item in _named(protocol):
        if item not in taken and any(item.name == other.name for other in taken):
            yield item.name


def _displaced(ours: Protocol, others: Iterable[Protocol]) -> str:
    """Why one of `BY_NAME` gives way to a user's protocol, which may be older than it."""
    for other in others:
        if any(other is built_in for built_in in (*BUILT_IN, *BY_NAME)):
            continue
        if other.id == ours.id:
            return "an installed protocol has its id."
        for name in _clashes(ours, (other,)):
            return (
                f'the name "{name}" means something else in the installed protocol {other.id}. '
                "Rename it there, or uninstall that package."
            )
    return ""


def _named(protocol: Protocol) -> list[Setting[Value] | Declaration]:
    """What `--set` reaches by a name that all protocols share."""
    return [*protocol.settings, *protocol.declarations]

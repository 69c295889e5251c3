"""The JSON Schemas of bench, suite and session files, with the names that may stand in them."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy

from can.interfaces import VALID_INTERFACES

from evaluation.channels import ECU_FLAGS
from evaluation.settings import Setting, Value
from hil.bench.config import shipped_benches
from hil.bench.wiring.channels import ecu_channels, sendable
from hil.cli.starter.case_schema import case_schema
from hil.cli.starter.shorthands import Schema, parts_of, schema_of
from hil.schema import track_quantities as quantities
from hil.schema.bench.can import LINK_INTERFACE
from hil.schema.bench.file import BenchFile
from hil.schema.catalogue import all_cases, protocols
from hil.schema.session import SessionFile
from hil.schema.suite import SuiteFile
from stimulus.vehicle import VEHICLES
from stimulus.world import SteeringInterface


def bench_schema() -> Schema:
    schema = schema_of(BenchFile)
    keys, sections = schema["properties"], schema["definitions"]
    keys["vehicle"]["anyOf"].append({"type": "string", "examples": list(VEHICLES)})  # or a file
    sections["Vehicle"]["properties"]["base"] = {"type": "string", "examples": list(VEHICLES)}
    keys["extends"]["examples"] = list(shipped_benches())
    interfaces = sorted({LINK_INTERFACE, *VALID_INTERFACES})
    sections["BusSection"]["properties"]["interface"]["examples"] = interfaces
    sent = sendable(SteeringInterface.TORQUE) | {"steer_request": "", "steer_delivered": ""}
    slotted = {re.sub(r"^object_\d+", "object_{n}", q): unit for q, unit in sent.items()}
    _offer(sections["SendSection"]["properties"]["map"], slotted, r"^object_(\d+|\{n.*\})_")
    received = ecu_channels(SteeringInterface.TORQUE) | {"steer_request": ""}
    _offer(sections["ReceiveSection"]["properties"]["map"], received)
    _offer(sections["DaqSection"]["properties"]["lines"], dict.fromkeys(ECU_FLAGS, ""))
    sections["RigSection"]["properties"]["declared"] = _declarations()
    for each in _all_within(schema):  # the file that this one extends may have it
        each.pop("required", None)
    return _allowing_null(schema, "An adas-hil bench file")


def suite_schema() -> Schema:
    schema = schema_of(SuiteFile)
    keys = schema["properties"]
    keys |= {"settings": _settings(), "declared": _declarations()}
    keys["own_cases"]["additionalProperties"], sections = case_schema()
    schema["definitions"] |= sections
    _suggest(keys["protocols"], [*protocols(), "all"])
    _suggest(keys["cases"], list(all_cases(protocols().values())))
    return _allowing_null(schema, "An adas-hil suite file")


def session_schema() -> Schema:
    schema = schema_of(SessionFile)
    keys, sections = schema["properties"], schema["definitions"]
    keys |= {"settings": _settings(), "declared": _declarations()}
    _suggest(keys["protocol"], list(protocols()))
    cases = {case.id: None for protocol in protocols().values() for case in protocol.cases}
    _suggest(sections["RunSection"]["properties"]["case"], list(cases))
    for section in (schema, sections["RunSection"], sections["FileSection"]):
        _offer(section["properties"]["map"], quantities.QUANTITIES)
    return _allowing_null(schema, "An adas-hil session file")


SCHEMAS = {"bench": bench_schema, "suite": suite_schema, "session": session_schema}


def _offer(mapping: Schema, units: Mapping[str, str], others: str = "") -> None:
    """Name the keys of a mapping, which takes no others but those that match `others`."""
    value = mapping["additionalProperties"]
    mapping["properties"] = {
        name: {**value, **({"description": f"in {unit}"} if unit else {})}
        for name, unit in units.items()
    }
    mapping["additionalProperties"] = False
    if others:
        mapping["patternProperties"] = {others: value}


def _suggest(schema: Schema, names: list[str]) -> None:
    for each in _all_within(schema):
        if "string" in each.get("type", ()):
            each["examples"] = names


def _settings() -> Schema:
    settings = (setting for protocol in protocols().values() for setting in protocol.settings)
    return _keys({setting.name: _setting(setting) for setting in settings})


def _setting(setting: Setting[Value]) -> Schema:
    """Without its default and range, which may differ between protocols."""
    described = {"description": setting.text + (f", in {setting.unit}" if setting.unit else "")}
    if isinstance(setting.default, bool):
        return described | _truth()
    return described | ({"enum": list(setting.choices)} if setting.choices else {"type": "number"})


def _declarations() -> Schema:
    def kind(choices: tuple[str, ...]) -> Schema:
        return (
            {"type": ["array", "string"], "items": {"enum": list(choices)}} if choices else _truth()
        )

    declarations = (each for protocol in protocols().values() for each in protocol.declarations)
    return _keys({d.name: {"description": d.text, **kind(d.choices)} for d in declarations})


def _truth() -> Schema:
    return {"enum": [True, False, "yes", "no"]}


def _keys(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _all_within(schema: Schema) -> Iterator[Schema]:
    yield schema
    for part in (*parts_of(schema), *schema.get("definitions", {}).values()):
        yield from _all_within(part)


def _allowing_null(schema: Schema, title: str) -> Schema:
    """`null`, or a key with nothing under it, leaves that key out."""
    schema = deepcopy(schema)
    for each in list(_all_within(schema))[1:]:
        if "enum" in each:
            each.pop("type", None)
            each["enum"] = list(dict.fromkeys((*each["enum"], None)))
        elif kinds := each.get("type"):
            kinds = kinds if isinstance(kinds, list) else [kinds]
            each["type"] = list(dict.fromkeys((*kinds, "null")))
    return schema | {"title": title}

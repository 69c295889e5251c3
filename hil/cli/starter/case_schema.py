"""The JSON Schema of a suite's own case, with its short forms and `$NAME` in place of a value."""

import json
from typing import Any

from hil.cli.starter.shorthands import Schema, parts_of, schema_of
from hil.schema.own.case_keys import CaseSection, CaseStepSection
from hil.schema.own.values import REFERENCE
from hil.schema.own.verbs import VERB_SECTIONS, StartSection

_PREFIX = "Own"  # a fault or a condition takes `$NAME` in a case only
_ON_OFF = {"enum": ["on", "off", True, False]}


def case_schema() -> tuple[Schema, dict[str, Schema]]:
    """The case, and the definitions that it refers to."""
    text = json.dumps(schema_of(CaseSection)).replace("#/definitions/", f"#/definitions/{_PREFIX}")
    case: Schema = json.loads(text)
    del case["$schema"]
    sections = case.pop("definitions")
    switches = sections[StartSection.__name__]["properties"]["switches"]["anyOf"][0]
    switches["additionalProperties"] = {"anyOf": [switches["additionalProperties"], _ON_OFF]}
    for section in sections.values():
        _allow_reference(section)
    sections[CaseStepSection.__name__] = _step(sections)
    return case, {_PREFIX + name: section for name, section in sections.items()}


def _step(sections: dict[str, Schema]) -> Schema:
    """A verb's first value follows the verb, and its other keys stand beside it."""
    step = sections[CaseStepSection.__name__]
    options: dict[str, list[Any]] = {key: [value] for key, value in step["properties"].items()}
    del options["expect"]
    bare = ["clear_faults"]
    for verb, model in VERB_SECTIONS.items():
        section = sections[model.__name__]
        keys = section.get("properties", {})
        options[verb] += list(keys.values())[:1]
        bare += [] if section.pop("required", None) else [verb]
        for key, value in keys.items():
            options.setdefault(key, []).append(value)
    step["properties"] = {
        key: {"anyOf": list({json.dumps(each): each for each in own}.values())}
        for key, own in options.items()
    }
    return {"anyOf": [{"enum": bare}, step]}


def _allow_reference(schema: Schema) -> None:
    for part in parts_of(schema):
        _allow_reference(part)
    if "pattern" in schema:
        schema["pattern"] += f"|{REFERENCE}"
    elif "enum" in schema:
        choices = {key: schema.pop(key) for key in ("enum", "type") if key in schema}
        schema["anyOf"] = [choices, {"type": "string", "pattern": REFERENCE}]

"""JSON Schema from a file's model, widened to every way in which its loader lets one write it."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema

Schema = dict[str, Any]
_WORD = "word"
#: One value of each kind that YAML has, to see what a validator makes of it.
_PROBES: dict[str, Any] = {"string": _WORD, "array": [_WORD], "object": {_WORD: _WORD}}
_NUMBER = r"^[-+]?(0[xb])?[0-9a-fA-F.]+([eE][-+]?[0-9]+)?$"
_TRUTH = "^([Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF|true|false)$"


class _Generator(GenerateJsonSchema):
    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> Schema:
        """A shorthand is a validator that wraps what was written, so it is asked what it wraps."""
        whole = self.generate_inner(schema["schema"])
        expand: Any = schema["function"]["function"]
        options, unwrapped = [], False
        for kind, probe in _PROBES.items():
            try:
                expanded = expand(probe)
            except (ValueError, TypeError):
                continue
            if (part := self._part(whole, probe, expanded)) is not None:
                is_new = part not in options and (kind != "object" or expanded == [probe])
                options += [part] if is_new else []
            elif expanded == probe:
                unwrapped = True
            else:  # rewritten in a way of its own
                options.append({"type": kind})
        if not options:
            return whole
        return {"anyOf": [*options, *([whole] if unwrapped else [])]}

    def _part(self, whole: Schema, probe: object, expanded: object) -> Schema | None:
        """The schema of the place in `whole` to which `probe` was moved."""
        whole = self.get_schema_from_definitions(whole["$ref"]) or {} if "$ref" in whole else whole
        if expanded == [probe]:
            return dict(whole.get("items", {}))
        if isinstance(expanded, dict) and list(expanded.values()) == [probe] and expanded != probe:
            others = whole.get("additionalProperties")
            key = next(iter(expanded))
            return dict(whole.get("properties", {}).get(key, others or {}))
        return None

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def schema_of(model: type[BaseModel]) -> Schema:
    """In draft 7, the newest that every editor's YAML support knows."""
    schema = model.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Generator
    )
    definitions = schema.pop("$defs", {})
    for each in (schema, *definitions.values()):
        _widen(each)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        **schema,
        "definitions": definitions,
    }


def parts_of(schema: Schema) -> list[Schema]:
    """Those directly within it."""
    items = schema.get("items")
    inner = (
        *schema.get("properties", {}).values(),
        *schema.get("anyOf", ()),
        *(items if isinstance(items, list) else (items,)),
        schema.get("additionalProperties"),
    )
    return [part for part in inner if isinstance(part, dict)]


def _widen(schema: Schema) -> None:
    """The loaders take a number for a name and the other way round, and `yes` for true."""
    if "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")
    if "properties" in schema:
        schema["additionalProperties"] = False
    elif "anyOf" in schema:  # a model with a shorthand: its keys are in one of the options
        schema.pop("additionalProperties", None)
    kind = schema.get("type") if "enum" not in schema and "const" not in schema else None
    if kind == "string":
        schema["type"] = ["string", "number"]
    elif kind in ("integer", "number"):
        schema |= {"type": [kind, "string"], "pattern": _NUMBER}
    elif kind == "boolean":
        schema |= {"type": ["boolean", "string", "integer"], "pattern": _TRUTH}
    for part in parts_of(schema):
        _widen(part)

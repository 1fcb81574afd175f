"""The case format as JSON Schema, for editors."""

from collections.abc import Sequence
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from overbound.core import Family, Parameters
from overbound.load.documents import FORMAT
from overbound.load.gnss import Gnss
from overbound.load.header import Header

_TEXT = {"type": "string"}


class _AsWritten(GenerateJsonSchema):
    """Describes what a file may hold, which is looser than what the merged case must."""

    def field_is_required(self, field: Any, total: bool) -> bool:
        return False  # a base or a ruleset may give any value

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        array = super().tuple_schema(schema)
        item = array.get("items", {})
        if "$ref" in item or "anyOf" in item:  # rows, or the path of a table of them
            return {"anyOf": [array | {"items": {"anyOf": [item, _TEXT]}}, _TEXT]}
        return {"anyOf": [array, _TEXT]} if item.get("format") == "path" else array


def case_schema(families: Sequence[Family]) -> dict[str, Any]:
    models: list[type[Parameters]] = [Header, Gnss, *(family.parameters for family in families)]
    references, schema = models_json_schema([(m, "validation") for m in models], schema_generator=_AsWritten)

    def definition(model: Any) -> dict[str, Any]:
        found: dict[str, Any] = schema["$defs"][references[model, "validation"]["$ref"].rpartition("/")[2]]
        return found

    by_path = {"type": "object", "additionalProperties": {"type": ["string", "object"]}}
    allocations = {
        family.name: table
        for family in families
        if (table := definition(family.parameters)["properties"].pop("allocations", None))
    }
    properties = {
        "format": {"const": FORMAT},
        **definition(Header)["properties"],
        "extends": _TEXT | {"description": "The base case. This file states only what differs."},
        "unset": {"type": "array", "items": _TEXT, "description": "Paths to remove from the base."},
        "append": {"type": "object", "description": "Rows to add to the base's arrays, by path."},
        "sources": by_path | {"description": "Where this file's values come from, by path."},
        "assumptions": by_path
        | {"description": "Which of this file's values are assumed, and why, by path."},
        "gnss": references[Gnss, "validation"],
        "parts": by_path | {"description": "Whole cases by name, or what this case changes in each."},
        "allocations": {"type": "object", "properties": allocations, "additionalProperties": False},
        **{family.name: references[family.parameters, "validation"] for family in families},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Overbound case",
        "type": "object",
        "properties": properties,
        "required": ["format"],
        "additionalProperties": False,
        "$defs": schema["$defs"],
    }

"""The JSON Schema of plans, with which an editor completes keys and marks mistakes as they are typed."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from daq_app.methods.common.registry import find_method, method_kinds
from daq_app.plan.channel_settings import ChannelFilter
from daq_app.plan.conditioning import Cable, Conditioner
from daq_app.plan.fields import Section, UncertainQuantity
from daq_app.plan.model import (
    FORMAT,
    Channel,
    CoveragePlan,
    DevicePlan,
    MethodSettings,
    Outline,
    Sensor,
    Storage,
    Trigger,
)
from daq_app.plan.model_entry import ModelEntry
from daq_app.units import Quantity
from drivers.models import MODELS, Filter, Model

_TEXT = {"type": ["string", "number"]}


class _InputSchemaGenerator(GenerateJsonSchema):
    """Describes values as an editor's YAML parser sees them, before they are validated and converted."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])  # a default is stored in SI, with no unit to show

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return dict(_TEXT)  # a serial number may look like a number

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return super().float_schema(schema) | _TEXT  # `2,5`

    def date_schema(self, schema: core_schema.DateSchema) -> JsonSchemaValue:
        return {"examples": ["2026-03-14"]}

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        whole = super().tuple_schema(schema)
        return {"anyOf": [whole, whole["items"]]} if whole.get("items") else whole

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        section = super().model_schema(schema)
        if issubclass(schema["cls"], UncertainQuantity | Cable | ChannelFilter):
            return section | {"type": ["object", "string", "number"]}
        return section if section.get("required") else section | {"type": ["object", "null"]}


def plan_schema() -> dict[str, Any]:
    methods = {kind: find_method(kind) for kind in method_kinds()}
    sections: list[type[Section]] = [
        Outline,
        ModelEntry,
        DevicePlan,
        Sensor,
        Conditioner,
        Channel,
        Trigger,
        CoveragePlan,
        Storage,
    ]
    sections += [
        part for method in methods.values() for part in (method.settings_type, method.simulation_type)
    ]
    references, whole = models_json_schema(
        [(one, "validation") for one in sections], schema_generator=_InputSchemaGenerator
    )
    definitions = whole["$defs"]
    for parsed_type in (Model, Filter, Quantity):  # types after validation; nothing refers to them
        definitions.pop(parsed_type.__name__, None)
    definitions["DevicePlan"]["properties"]["model"]["examples"] = [model.name for model in MODELS]

    def section(one: type[Section]) -> dict[str, Any]:
        return references[one, "validation"]

    def named(one: type[Section]) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": section(one)}

    keys = definitions.pop("Outline")["properties"]
    keys["format"]["maximum"] = FORMAT
    keys["models"] |= named(ModelEntry)
    keys["devices"] |= named(DevicePlan)
    keys["sensors"] |= named(Sensor) | {"type": ["object", "string"]}
    keys["conditioners"] |= named(Conditioner)
    keys["channels"] |= named(Channel)
    keys["fields"] |= {
        "type": ["object", "array"],
        "additionalProperties": {"not": {"type": ["object", "array"]}},
    }
    keys["trigger"] |= section(Trigger)
    keys["coverage"] |= section(CoveragePlan)
    keys["storage"] |= section(Storage)
    keys["method"] |= {"type": "object", "properties": {"kind": {"enum": list(methods)}}}
    definitions["Channel"]["properties"]["method"] = {
        "description": Channel.model_fields["method"].description,
        "anyOf": [
            {"enum": [*methods, None]},
            *(
                {
                    "allOf": [_is_kind(kind)["properties"]["method"], section(one.settings_type)],
                    "type": "object",
                }
                for kind, one in methods.items()
            ),
        ],
    }
    by_kind = [
        {
            "if": _is_kind(kind),
            "then": {
                "properties": {
                    "method": section(one.settings_type),
                    "simulation": section(one.simulation_type),
                }
            },
        }
        for kind, one in methods.items()
    ]
    return {
        "$schema": _InputSchemaGenerator.schema_dialect,
        "title": "A daq plan",
        "type": "object",
        "properties": keys,
        "additionalProperties": False,
        "allOf": by_kind,
        "$defs": definitions,
    }


def _is_kind(kind: str) -> dict[str, Any]:
    method: dict[str, Any] = {"properties": {"kind": {"const": kind}}}
    if kind == MethodSettings().kind:
        return {"properties": {"method": method}}
    return {"properties": {"method": method | {"required": ["kind"]}}, "required": ["method"]}


def schema_text() -> str:
    return json.dumps(plan_schema(), indent=2) + "\n"

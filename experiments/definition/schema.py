"""Makes the JSON Schema of an experiment file, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from flipmark.experiments.definition.model import schema_model
from flipmark.experiments.definition.steps import StepEntry
from flipmark.experiments.definition.templated import Templated
from flipmark.experiments.definition.values import Quantity, Section
from flipmark.recipes.values import written

# An editor takes an unquoted 2024 or `yes` for no text, but flipmark does.
TEXT_TYPES = ["string", "number", "boolean"]
PLACEHOLDER = {"pattern": r"\$", "type": ["string", "array"]}


def schema() -> dict[str, Any]:
    """Make the JSON Schema of experiment files, with the keys of the installed plug-ins.

    It checks keys and kinds of value, and `check` does the rest.

    Returns
    -------
    dict
        What ``flipmark schema`` prints.
    """
    made = schema_model().model_json_schema(schema_generator=_InputSchema)
    return {"$schema": _InputSchema.schema_dialect, **made, "title": "flipmark experiment"}


class _InputSchema(GenerateJsonSchema):
    """Describes what a person may write, and not what the model makes of it."""

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """Allow a number or a boolean wherever a text is wanted."""
        return {**super().str_schema(schema), "type": TEXT_TYPES}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        """Allow a section its anchors and its shorthand, and a step only one kind."""
        made, section = super().model_schema(schema), schema["cls"]
        made.pop("description", None)  # A class's own docstring is for developers.
        if issubclass(section, Templated):
            for key, field in made["properties"].items():
                about = {
                    name: field.pop(name) for name in ("default", "description") if name in field
                }
                made["properties"][key] = {
                    "anyOf": [*field.get("anyOf", [field]), PLACEHOLDER],
                    **about,
                }
        made["properties"]["<<"] = {"description": "Takes the keys of an anchor."}
        if shorthand := getattr(section, "shorthand", None):
            made["description"] = f"A single value stands for its `{shorthand}`."
            made["type"] = ["object", *TEXT_TYPES]
        if listed := getattr(section, "listed", None):
            made["description"] += f" A list stands for its `{listed}`."
            made["type"].append("array")
        if issubclass(section, StepEntry):
            made |= {"minProperties": 1, "maxProperties": 1}
        return made

    def encode_default(self, dft: Any) -> Any:
        """Write a default as a person would write it in the file."""
        if isinstance(dft, Section):
            return getattr(dft, dft.shorthand) if dft.shorthand else {}
        dft = written(dft)
        return str(dft) if isinstance(dft, Quantity) else super().encode_default(dft)

    def field_title_should_be_set(self, schema: Any) -> bool:
        """Leave out the titles of keys, which would only repeat their names."""
        return False

    def sort(self, value: JsonSchemaValue, parent_key: str | None = None) -> JsonSchemaValue:
        """Keep the keys in the order in which they are declared."""
        return value

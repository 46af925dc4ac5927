"""The reference of an experiment file's keys, as Markdown, from its schema."""

import json
from typing import Any

from flipmark.experiments.definition.model import DeviceSection, StreamSection
from flipmark.experiments.definition.schema import TEXT_TYPES, schema
from flipmark.experiments.paradigms import PARADIGMS
from flipmark.experiments.paradigms.pictures.settings import Block

_INTRODUCTION = """\
# Reference of experiment files

`flipmark schema --markdown` prints this page from the model that checks your files.
[Experiment files](experiments.md) explains them by example.

A *duration* is a number with `ms`, `s`, `min` or `frames`; a *length* with `%`, `px` or `deg`; a
*distance* with `mm`, `cm`, `m` or `in`. A *moment* is a duration, or a frame as in `frame 120`.
"""
_TITLES = {
    "DeviceSection": "device",
    "StreamSection": "stream",
    "DisplaySection": "display",
    "PictureSetSection": "stimuli",
    **{model.__name__: kind for kind, model in PARADIGMS.items()},
    "Block": "block",
    "Group": "group",
}
_WORDS = {"integer": "whole number", "boolean": "true or false", "object": "names with values"}


def reference() -> str:
    whole = schema()
    sections: tuple[type, ...] = (DeviceSection, StreamSection, Block, *PARADIGMS.values())
    shorthands = {each.__name__: getattr(each, "shorthand", None) for each in sections}
    parts = [_INTRODUCTION, "## Top level\n", _table(whole)]
    for name, title in _TITLES.items():
        parts.append(f"## `{title}`\n")
        if shorthand := shorthands.get(name):
            parts.append(f"A single value stands for its `{shorthand}`.\n")
        parts.append(_table(whole["$defs"][name]))
    return "\n".join(parts)


def _table(section: dict[str, Any]) -> str:
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for key, field in section["properties"].items():
        if key != "<<":
            default = "required" if key in section.get("required", ()) else _default(field)
            meaning = " ".join(field["description"].split())
            rows.append(f"| `{key}` | {_kind(field)} | {default} | {meaning} |")
    return "\n".join(rows) + "\n"


def _default(field: dict[str, Any]) -> str:
    value = field.get("default")
    if value in (None, "", [], {}):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _kind(field: dict[str, Any]) -> str:
    if "anyOf" in field:
        return " or ".join(dict.fromkeys(filter(None, map(_kind, field["anyOf"]))))
    if "$ref" in field:
        title = _TITLES.get(field["$ref"].rpartition("/")[2])
        return f"[{title}](#{title})" if title else "step"
    if "enum" in field:
        return ", ".join(f"`{each}`" for each in field["enum"])
    if "prefixItems" in field:
        return "two numbers"
    if "items" in field:
        return f"list of {_kind(field['items'])}"
    if "const" in field or field.get("type") == "null":
        return ""
    kind = "text" if field["type"] == TEXT_TYPES else field.get("format", field["type"])
    if "maximum" in field:
        return f"{_WORDS.get(kind, kind)}, {field['minimum']:,g} to {field['maximum']:,g}"
    return _WORDS.get(kind, kind)

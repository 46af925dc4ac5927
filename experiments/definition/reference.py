"""Writes the reference of an experiment file's keys, as Markdown, from its schema."""

import json
import re
from collections.abc import Iterator
from typing import Any

from flipmark.experiments.definition.schema import PLACEHOLDER, TEXT_TYPES, schema

_INTRODUCTION = """\
# Reference of experiment files

`flipmark schema --markdown` prints this page from the model that checks your files.
[Experiment files](experiments.md) explains them by example.

A *duration* is a number with `ms`, `s`, `min` or `frames`; a *length* with `%` or `height`
(both of the screen's height), `px` or `deg`; a
*distance* with `mm`, `cm`, `m` or `in`. A *moment* is a duration, or a frame as in `frame 120`.
In a [recipe](#recipe), a *time* has `ms` or `s` and may be negative, a *frequency* has `Hz`, and a
*voltage* `uV`. A *level* has `dB`. Any value of a screen, an item, a sound or a response
may be `$column`.
"""
_TITLES = {"PictureSetSection": "stimuli"}
_WORDS = {"integer": "whole number", "boolean": "true or false", "object": "names with values"}


def reference() -> str:
    """Return the page docs/reference.md, with the keys of the installed plug-ins too."""
    whole = schema()
    titles = dict(_sections_under(whole, dict(whole["$defs"])))
    parts = [_INTRODUCTION, "## Top level\n", _table(whole, titles)]
    for name, title in titles.items():
        section = whole["$defs"][name]
        note = [f"{section['description']}\n"] if "description" in section else []
        parts += [f"## `{title}`\n", *note, _table(section, titles)]
    return "\n".join(parts)


def _sections_under(section: dict[str, Any], unseen: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the name and title of each section as it is first referred to, and strike it off.

    A step is titled by its kind, and any other section by its class.
    """
    for key, field in section.get("properties", {}).items():
        for name in re.findall(r'"#/\$defs/([^"]+)"', json.dumps(field)):
            if inner := unseen.pop(name, None):
                is_step = section.get("title") == "StepEntry"
                title = key if is_step else _TITLES.get(name, name.removesuffix("Section").lower())
                yield from [(name, title)] * ("properties" in inner and name != "StepEntry")
                yield from _sections_under(inner, unseen)


def _table(section: dict[str, Any], titles: dict[str, str]) -> str:
    """Write a section's keys as a table. `titles` has the heading of each section to link to."""
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for key, field in section["properties"].items():
        if key != "<<":
            default = "required" if key in section.get("required", ()) else _default(field)
            meaning = " ".join(field.get("description", "").split())
            rows.append(f"| `{key}` | {_kind(field, titles)} | {default} | {meaning} |")
    return "\n".join(rows) + "\n"


def _default(field: dict[str, Any]) -> str:
    """Write a key's default, or nothing if that is empty."""
    value = field.get("default")
    if value in (None, "", [], {}):
        return ""
    text = value if isinstance(value, str) else json.dumps(value).replace('"', "")
    return "`{}`".format(text.replace("\n", "\\n"))


def _kind(field: dict[str, Any], titles: dict[str, str]) -> str:
    """Say in words what kind of value a key takes."""
    if "anyOf" in field:
        kinds = (_kind(each, titles) for each in field["anyOf"])
        return " or ".join(dict.fromkeys(filter(None, kinds)))
    if "$ref" in field:
        name = field["$ref"].rpartition("/")[2]
        return (
            "[{0}](#{0})".format(titles[name])
            if name in titles
            else name.removesuffix("Entry").lower()
        )
    if "enum" in field:
        return ", ".join(f"`{each}`" for each in field["enum"])
    if "prefixItems" in field:
        return "two numbers"
    if "items" in field:
        return f"list of {_kind(field['items'], titles)}"
    if "const" in field or field == PLACEHOLDER or field.get("type", "null") == "null":
        return ""
    kind = field.get("format") or ("text" if field["type"] == TEXT_TYPES else field["type"])
    if {"minimum", "maximum"} <= field.keys():
        return f"{_WORDS.get(kind, kind)}, {field['minimum']:,g} to {field['maximum']:,g}"
    return _WORDS.get(kind, kind)

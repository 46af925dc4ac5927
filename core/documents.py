"""Reads YAML into plain data, and remembers the line of every key and value.

Every scalar stays text, for the model to interpret. YAML's own guesses would turn `010` into 8,
`1:30` into 90 and the answer `no` into False.
"""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from flipmark.errors import InputError
from flipmark.text import decoded
from flipmark.yaml_loader import MAX_DEPTH, ForgivingLoader

Location = tuple[str | int, ...]

MAX_FILE_BYTES = 500_000
MAX_VALUES = 100_000  # Counted with every alias expanded.

# The keys whose text the participant reads.
_SHOWN_KEY = re.compile(r"(\w+_)?text|hint|instructions|choices|count_question")
# A comment is set off by spaces or follows a whole sentence, unlike the # of `Press the # key`.
_TEXT_AS_COMMENT = re.compile(r"(?:[ \t]+#[^\s#]|(?<![.!?]) #).*")
_NULL_TAG = "tag:yaml.org,2002:null"
_MERGE_TAG = "tag:yaml.org,2002:merge"


@dataclass(frozen=True, slots=True)
class Problem:
    """Holds one fault of a file, with its line."""

    line: int
    text: str


@dataclass(slots=True)
class Document:
    """Holds a YAML file's content, the line of each key, and the faults found so far."""

    path: Path
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    kind: str = "experiment file"
    doubts: list[Problem] = field(default_factory=list)  # Valid, but perhaps not what was meant.

    def warnings(self) -> list[str]:
        """Return a sentence for each thing that is valid, but perhaps not what was meant."""
        doubts = dict.fromkeys(self.doubts)
        return [f"{self.path.name}, line {doubt.line}: {doubt.text}" for doubt in doubts]

    def nearest(self, location: Location) -> Location:
        """Return `location`, less what the file leaves to a default or a shorthand."""
        while location and location not in self.lines:
            location = location[:-1]
        return location

    def line_of(self, location: Location) -> int:
        """Return the line of a key, or of the nearest one above it that the file has."""
        return self.lines.get(self.nearest(location), 1)

    def problem(self, location: Location, text: str) -> Problem:
        """Make a problem at a key's line, whose text begins with the path to that key."""
        keys = self.nearest(location)
        where = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
        return Problem(self.line_of(keys), f"{where[1:]}: {text}" if where else text)

    def refusal(self, problems: Iterable[Problem]) -> InputError:
        """Return one error that lists these problems, in the order of their lines."""
        ordered = sorted(dict.fromkeys(problems), key=lambda problem: problem.line)
        lines = [f"{self.path}, line {problem.line}: {problem.text}" for problem in ordered]
        if len(lines) == 1:
            return InputError(lines[0])
        return InputError("\n  ".join([f"The {self.kind} has {len(lines)} problems.", *lines]))


def read_document(path: Path, kind: str = "experiment file") -> Document:
    """Read a YAML file, or raise InputError. `kind` is what messages call the file."""
    document = Document(path, kind=kind)
    text = _read_text(path)
    try:
        root = yaml.compose(text, ForgivingLoader)
    except yaml.YAMLError as error:
        raise document.refusal([_syntax_problem(error, text)]) from error
    if root is not None:
        document.data = _Flattener(document, text).plain(root, ())
    return document


def _read_text(path: Path) -> str:
    """Read a file as text, and refuse one that is too large or is binary."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name a YAML file.") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is larger than {MAX_FILE_BYTES // 1000} kB, the limit for a YAML file. "
            "Check that it is the right file."
        )
    text = decoded(content)
    if not text and content.strip(codecs.BOM_UTF8 + codecs.BOM_UTF16):
        raise InputError(
            f"{path}, line 1: this is not text. Check that it is the right file, and save it as "
            "plain text in UTF-8."
        )
    return text


def _syntax_problem(error: yaml.YAMLError, text: str) -> Problem:
    """Word an error of the YAML parser, with the likely remedy."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        code = f"U+{getattr(error, 'character', 0):04X}"
        return Problem(line, f"it holds the invisible character {code}. Type the line again.")
    # An unclosed bracket or quote is noticed lines after it was opened.
    is_unclosed = any(word in (error.context or "") for word in ("flow", "quoted"))
    opened = error.context_mark if is_unclosed else None
    index = (opened or error.problem_mark).line
    shown = "".join(text.splitlines()[index : index + 1])
    if "\t" in shown[: len(shown) - len(shown.lstrip())]:
        remedy = "Use spaces instead of the tab."
    elif "escape" in (error.problem or ""):
        remedy = "Write a path with / or in 'single quotes'."
    elif opened and " #" in shown:
        remedy = 'A # starts a comment, so put a colour in quotes: "#808080".'
    else:
        remedy = "Check the indentation and the brackets, and put text with : or # in quotes."
    return Problem(
        index + 1, f"{shown.strip()[:80]!r} is not valid YAML: {error.problem}. {remedy}"
    )


class _Flattener:
    """Turns YAML's nodes into plain data, and notes their lines in the document."""

    def __init__(self, document: Document, text: str) -> None:
        self._document = document
        self._text = text
        self._values = 0

    def plain(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        """Return a node as a dict, a list, a text or None, with its aliases expanded."""
        self._values += 1
        if self._values > MAX_VALUES or depth > MAX_DEPTH:
            text = (
                f"with its aliases expanded, the file has more than {MAX_VALUES:,} values or "
                f"{MAX_DEPTH} levels. Use fewer aliases, and none inside its own anchor."
            )
            raise self._document.refusal([Problem(node.start_mark.line + 1, text)])
        self._document.lines.setdefault(location, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [
                self.plain(child, (*location, index), depth + 1)
                for index, child in enumerate(node.value)
            ]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth + 1)
        if _SHOWN_KEY.fullmatch(next((k for k in reversed(location) if isinstance(k, str)), "")):
            self._doubt_a_comment(node)
        return None if node.tag == _NULL_TAG else node.value

    def _doubt_a_comment(self, node: yaml.Node) -> None:
        """Warn where a `#` has cut off a text that the participant is to read."""
        is_plain = isinstance(node, yaml.ScalarNode) and node.value and not node.style
        if is_plain and (lost := _TEXT_AS_COMMENT.match(self._text, node.end_mark.index)):
            text = (
                f"{lost[0].strip()[:60]!r} is a comment, and is not shown. To show it, put the "
                "whole text in quotes. To keep it, put two spaces before the # and one after."
            )
            self._document.doubts.append(Problem(node.end_mark.line + 1, text))

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        """Return a mapping with its merged keys, and note any key that is repeated or no word."""
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            line = key_node.start_mark.line + 1
            key = key_node.value
            if key_node.tag == _MERGE_TAG:
                is_list = isinstance(value_node, yaml.SequenceNode)
                for source in value_node.value if is_list else [value_node]:
                    if isinstance(shared := self.plain(source, location, depth), dict):
                        merged = {**shared, **merged}
                    else:
                        self._complain(line, "<< must name a mapping, as in <<: *settings.")
            elif not isinstance(key, str):
                self._complain(line, "a key is a list or a mapping. Use a plain word.")
            elif key in own:
                first = self._document.lines[(*location, key)]
                self._complain(line, f"'{key}' was given on line {first} too. Keep one of them.")
            else:
                self._document.lines[(*location, key)] = line
                own[key] = self.plain(value_node, (*location, key), depth)
        return {**merged, **own}

    def _complain(self, line: int, text: str) -> None:
        """Add a problem to the document."""
        self._document.problems.append(Problem(line, text))

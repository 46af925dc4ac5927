"""Loads YAML, and forgives the slips that can mean only one thing.

They are mended in the scanner, which knows a key from a text. The file itself is never rewritten,
so a text that merely looks like a slip stays as it was typed.
"""

import re
from typing import Any

import yaml

MAX_DEPTH = 40

_NO_BREAK = "\xa0"  # It comes with text from a web page.
_TAB_COLUMNS = 4
_INDENTATION = re.compile(r"^ *[\t\xa0][ \t\xa0]*", re.MULTILINE)
_COLOUR_KEY = re.compile(r"background|.*colou?r", re.IGNORECASE)
_BARE_COLOUR = re.compile(r"(#(?:[0-9a-f]{3}){1,2})(?=[ \t\xa0]*[\n\0,}]|[ \t\xa0]+#)", re.I)
_PATH_KEYS = (
    *("folder", "table", "norms", "video", "events", "groups", "picks", "stimuli"),
    *("picture", "sound", "file", "font", "conditions"),
)
# In double quotes, the \n of "C:\new" would be a line break.
_WINDOWS_PATH = re.compile(r'"([^"\n\\]*(?:\\[^"\n\\]+)+\\?)"')
_ESCAPED_LETTERS = re.compile(r"([^\\]|\\u[0-9a-fA-F]{4}|\\x[A-F][0-9A-F])*")  # As programs write.
# Within brackets, YAML would take the braces of ${word} for those of a mapping.
_PLACEHOLDER = re.compile(r"\$\{[\w ]+\}")
_STANDARD_TAG = re.compile(r"!!(str|int|float|bool|null|map|seq|set|binary|python/\S+)\s")


class ForgivingLoader(yaml.SafeLoader):
    """Takes odd spaces for spaces, and a bare colour, a Windows path or `${name}` for a value.

    PyYAML finds the structure with `peek`, and copies a text with `prefix`. Only `peek` is changed.
    """

    def __init__(self, text: str) -> None:
        self._depth = 0
        self._key = ""  # Whose value comes next.
        self._last: Any = None
        self._is_in_text = False
        self._key_line: int | None = None  # Of a plain scalar that may turn out to be a key.
        # Beside spaces, a tab's width is unknown.
        self._tabs_indent = not re.search(r"^ +\S", text, re.MULTILINE)
        # Each place in an odd indentation → the column of its line's first odd space.
        self._indentation: dict[int, int] = {}
        self._in_empty_line: set[int] = set()
        self._braces = {
            at for f in _PLACEHOLDER.finditer(text) for at in (f.start() + 1, f.end() - 1)
        }
        for found in _INDENTATION.finditer(text):
            places = range(*found.span())
            self._indentation |= dict.fromkeys(places, len(found[0]) - len(found[0].lstrip(" ")))
            if text[found.end() : found.end() + 1] in ("", "\n", "#"):
                self._in_empty_line.update(places)
        super().__init__(text)

    def peek(self, index: int = 0) -> str:
        """Return a character ahead, as a plain space if it is an odd one that is meant so."""
        character: str = super().peek(index)
        if self._is_in_text and self.pointer + index in self._braces:
            return "_"
        is_odd = character in ("\t", _NO_BREAK)
        return " " if is_odd and self._is_space(character, self.pointer + index) else character

    def _is_space(self, character: str, place: int) -> bool:
        """Tell whether the tab or no-break space at this place stands for a space."""
        if place in self._indentation:
            if self._is_in_text and self._indentation[place] > max(self.indent, 0):
                return False  # True spaces indent this line, so the rest is its text.
            return character == _NO_BREAK or self._tabs_indent or place in self._in_empty_line
        if character == "\t":
            return True
        before = self.buffer[place - 1]
        if self._is_in_text:
            return before == ":" and self.line == self._key_line
        return self.allow_simple_key or before not in "-?"

    def forward(self, length: int = 1) -> None:
        """Move on, and count a tab that indents as several columns."""
        if self.pointer in self._indentation and self.buffer[self.pointer] == "\t":
            self.column += (_TAB_COLUMNS - 1) * self._tabs_indent
        super().forward(length)

    def scan_to_next_token(self) -> None:
        """Skip spaces and comments, but not a colour that looks like a comment."""
        while self.peek() == " ":
            self.forward()
        if not self._bare_colour():
            super().scan_to_next_token()

    def _bare_colour(self) -> re.Match[str] | None:
        """Match a colour such as #808080 that stands unquoted after a key for one."""
        is_colour = _COLOUR_KEY.fullmatch(self._key)
        return _BARE_COLOUR.match(self.buffer, self.pointer) if is_colour else None

    def fetch_more_tokens(self) -> None:
        """Scan the next token, taking a bare colour or a Windows path as a quoted text."""
        self.scan_to_next_token()
        if found := self._bare_colour() or self._windows_path():
            start = self.get_mark()
            self.forward(len(found[0]))
            self.tokens.append(yaml.ScalarToken(found[1], False, start, self.get_mark(), '"'))
            self.allow_simple_key = False
        else:
            super().fetch_more_tokens()
        before, self._last = self._last, self.tokens[-1]
        is_key = isinstance(before, yaml.ScalarToken) and isinstance(self._last, yaml.ValueToken)
        self._key = before.value if is_key else ""

    def _windows_path(self) -> re.Match[str] | None:
        """Match a path with backslashes that stands in double quotes after a key for one."""
        found = _WINDOWS_PATH.match(self.buffer, self.pointer) if self._key in _PATH_KEYS else None
        return None if not found or _ESCAPED_LETTERS.fullmatch(found[1]) else found

    def fetch_tag(self) -> None:
        """Keep the first word of `!Stop now`, which YAML would take for a type."""
        if _STANDARD_TAG.match(self.buffer, self.pointer):
            super().fetch_tag()
        else:
            self.fetch_plain()

    def fetch_plain(self) -> None:
        """Scan an unquoted text, within which odd spaces are kept."""
        self._is_in_text, self._key_line = True, self.line if self.allow_simple_key else None
        super().fetch_plain()
        self._is_in_text, self._key_line = False, None

    def fetch_flow_scalar(self, style: str) -> None:
        """Scan a quoted text, within which odd spaces are kept."""
        self._is_in_text = True
        super().fetch_flow_scalar(style)
        self._is_in_text = False

    def fetch_block_scalar(self, style: str) -> None:
        """Scan a text of several lines, within which odd spaces are kept."""
        self._is_in_text = True
        super().fetch_block_scalar(style)
        self._is_in_text = False

    def compose_node(self, parent: yaml.Node | None, index: Any) -> Any:
        """Compose a node, and refuse one that is nested too deeply."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise yaml.MarkedYAMLError(
                problem=f"it is nested more than {MAX_DEPTH} deep", problem_mark=self.get_mark()
            )
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

"""JSON with exact numbers.

MicroPython's own `json` reads 89.57 as a 32-bit float, accepts missing commas, forgets the order
of keys and lets a repeated key win in silence. None of that will do for a certificate.
"""

from collections import OrderedDict

from pipegc.errors import InputError
from pipegc.fixed import Decimal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MAX_DEPTH = 8
# Strings of these need no look at each letter.
_PLAIN = "etaoinsrhlcdumpfgbvwyxkqjz_- 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ+/=.,:"
_WORDS = (("true", True), ("false", False), ("null", None))
_ESCAPES = {'"': '"', "\\": "\\", "/": "/", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_LINE_LETTERS = 96


def record(*pairs: "tuple[Any, Any]") -> "dict[Any, Any]":
    """A dictionary that keeps its order on MicroPython too."""
    return OrderedDict(pairs)


def dumps(value: object) -> str:
    """One line of ASCII."""
    if isinstance(value, dict):
        return (
            "{" + ", ".join([f"{dumps(key)}: {dumps(item)}" for key, item in value.items()]) + "}"
        )
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join([dumps(item) for item in value]) + "]"
    if isinstance(value, str):
        if not value.strip(_PLAIN):
            return f'"{value}"'
        return '"' + "".join([_escaped(letter) for letter in value]) + '"'
    for word, meaning in _WORDS:
        if value is meaning:
            return word
    if isinstance(value, (int, Decimal)):
        return str(value)
    raise TypeError(f"no JSON for {type(value).__name__}")


def _escaped(letter: str) -> str:
    code = ord(letter)
    if letter in '"\\':
        return "\\" + letter
    if code > 0xFFFF:
        return f"\\u{0xD7C0 + (code >> 10):04x}\\u{0xDC00 + (code & 0x3FF):04x}"
    return letter if 32 <= code < 127 else f"\\u{code:04x}"


def loads(text: str) -> "Any":
    """Objects keep their order, and every number is a Decimal."""
    reader = _Reader(text[1:] if text.startswith("\ufeff") else text)
    value = reader.value(0)
    if reader.peek():
        raise reader.error("there is more after the end")
    return value


class _Reader:
    def __init__(self, text: str) -> None:
        # Bytes, since indexing a MicroPython string walks it from the start every time.
        self._data = text.encode()
        self._at = 0

    def error(self, cause: str) -> InputError:
        line = self._data.count(b"\n", 0, self._at) + 1
        return InputError(f"line {line}: {cause}")

    def peek(self) -> str:
        """The next character that is not a space; empty at the end."""
        self._skip(" \t\r\n")
        return chr(self._data[self._at]) if self._at < len(self._data) else ""

    def value(self, depth: int) -> "Any":
        if depth > _MAX_DEPTH:
            raise self.error(f"nested more than {_MAX_DEPTH} deep")
        first = self.peek()
        if first == "{":
            return self._object(depth)
        if first == "[":
            items: list[Any] = []
            while self._more("]", not items):
                items.append(self.value(depth + 1))
            return items
        if first == '"':
            return self._string()
        for word, meaning in _WORDS:
            if self._data.startswith(word.encode(), self._at):
                self._at += len(word)
                return meaning
        if not first or first not in "-0123456789":
            raise self._expected("a value")
        try:
            return Decimal.parse(self._skip("+-.0123456789eE").decode())
        except ValueError as error:
            raise self.error(str(error)) from None

    def _object(self, depth: int) -> "dict[str, Any]":
        members = record()
        while self._more("}", not members):
            if self.peek() != '"':
                raise self._expected("a key in double quotes")
            key = self._string()
            if key in members:
                raise self.error(f"the key '{key}' is given twice")
            if self.peek() != ":":
                raise self._expected("':'")
            self._at += 1
            members[key] = self.value(depth + 1)
        return members

    def _more(self, closer: str, first: bool) -> bool:
        """Step over an opening bracket or a comma. False once the closing one is passed."""
        if first:
            self._at += 1
        if self.peek() == closer:
            self._at += 1
            return False
        if not first:
            if self.peek() != ",":
                raise self._expected(f"',' or '{closer}'")
            self._at += 1
        return True

    def _string(self) -> str:
        text = ""
        self._at += 1
        while True:
            start = self._at
            while self._at < len(self._data) and chr(self._data[self._at]) not in '"\\\n':
                self._at += 1
            text += self._data[start : self._at].decode()
            stop = self._data[self._at : self._at + 1]
            if stop not in (b'"', b"\\"):
                raise self.error("a string has no closing quote")
            self._at += 1
            if stop == b'"':
                return text
            text += self._escape()

    def _escape(self) -> str:
        letter = chr(self._data[self._at]) if self._at < len(self._data) else ""
        self._at += 1
        if letter in _ESCAPES:
            return _ESCAPES[letter]
        if letter != "u":
            raise self.error("a string has an unknown escape; write a backslash as \\\\")
        code = self._hex()
        if 0xD800 <= code < 0xDC00 and self._data.startswith(b"\\u", self._at):
            self._at += 2
            code = 0x10000 + ((code & 0x3FF) << 10 | self._hex() & 0x3FF)
        if 0xD800 <= code < 0xE000:
            raise self.error("a string has half of a surrogate pair")
        return chr(code)

    def _hex(self) -> int:
        digits = self._data[self._at : self._at + 4]
        if len(digits) < 4 or digits.strip(b"0123456789abcdefABCDEF"):
            raise self.error("\\u needs four hexadecimal digits")
        self._at += 4
        return int(digits.decode(), 16)

    def _skip(self, letters: str) -> bytes:
        start = self._at
        while self._at < len(self._data) and chr(self._data[self._at]) in letters:
            self._at += 1
        return self._data[start : self._at]

    def _expected(self, what: str) -> InputError:
        found = self.peek()
        if not found:
            return self.error(f"expected {what}, but the file ends")
        return self.error(
            f"expected {what}, found "
            + (f"'{found}'" if " " < found < "\x7f" else "another character")
        )


def indented(value: object, margin: str = "") -> str:
    """So that the file is still one that a person can read and edit."""
    line, inner = dumps(value), margin + "  "
    if len(line) + len(margin) < _LINE_LETTERS:
        return line
    if isinstance(value, dict):
        rows = [f"{inner}{dumps(k)}: {indented(v, inner)}" for k, v in value.items()]
    elif isinstance(value, list) and isinstance(value[0], dict):
        rows = [inner + indented(item, inner) for item in value]
    else:
        return line
    return line[0] + "\n" + ",\n".join(rows) + "\n" + margin + line[-1]

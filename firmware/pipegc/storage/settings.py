"""Settings files in flash. The last version of each that was accepted is kept beside it."""

import os

from pipegc.config import MAX_FILE_BYTES
from pipegc.errors import InputError
from pipegc.metrology.gas import CERTIFICATE_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Parsed = TypeVar("Parsed")

BOARD = "board.json"
METHOD = "method.json"
CERTIFICATE = CERTIFICATE_FILE
ACCEPTED = ".accepted"


def read(name: str) -> str:
    try:
        with open(name, "rb") as file:
            data: bytes = file.read(MAX_FILE_BYTES + 1)
    except OSError:
        raise InputError("is missing or cannot be read") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"larger than {MAX_FILE_BYTES} bytes")
    try:
        return data.decode()
    except UnicodeError:
        raise InputError("is not UTF-8 text") from None


def load(name: str, parse: "Callable[[str], Parsed]") -> "tuple[Parsed | None, str, str | None]":
    """(settings, their text, refusal). A refused file yields the last accepted settings."""
    refusal = None
    for candidate in (name, name + ACCEPTED):
        try:
            text = read(candidate)
            return parse(text), text, refusal
        except InputError as error:
            refusal = refusal or str(error)
    return None, "", refusal


def accept(name: str, text: str) -> None:
    """Writes to flash, which stops every interrupt: never during a run."""
    try:
        if read(name + ACCEPTED) == text:
            return
    except InputError:
        pass
    with open(name + ".new", "wb") as file:
        file.write(text.encode())
    os.rename(name + ".new", name + ACCEPTED)  # atomic, so a power cut leaves one or the other

"""How every command prints and ends."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from pipegc import jsontext
from pipegc.errors import InputError

Report = dict[str, Any]
JsonOption = Annotated[
    bool, typer.Option("--json", help="One JSON object per line, and nothing else.")
]

DONE, NOT_VALID, REFUSED = 0, 1, 2


def show(report: Report, lines: Iterable[str], as_json: bool) -> None:
    print(jsontext.dumps(report) if as_json else "\n".join(lines), flush=True)


def complain(message: object) -> None:
    one_line = "".join(letter if letter.isprintable() else " " for letter in str(message))
    print(f"pipegc: {one_line}", file=sys.stderr)


def save(path: Path, data: bytes) -> None:
    """Whole or not at all, so that a failure leaves what was there."""
    direct = path.exists() and not path.is_file()  # a pipe or a device
    part = path if direct else path.with_name(path.name + ".part")
    try:
        part.write_bytes(data)
        if not direct:
            os.replace(part, path)
    except OSError as error:
        if not direct and part.is_file():
            part.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal."""
    console = Console(stderr=True)
    hidden = not console.is_terminal
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda amount: bar.advance(task, amount)

"""How every command prints and ends."""

import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from pipegc import jsontext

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

"""The one reader of delimited tables: finds the header, the delimiter and the decimal mark."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipegc.errors import InputError
from pipegc_tools.files.text import read_text

Columns = Mapping[str, Sequence[str]]  # each column's name, and its other spellings

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_TEXT_COLUMNS = ("component", "column", "relative_to", "run")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")


@dataclass
class Table:
    lines: list[int]  # where each row is in the file
    cells: dict[str, list[str]]  # by column; numbers have a decimal point and no grouping


def read_table(
    path: Path, columns: Columns, required: Sequence[Sequence[str]], most_bytes: int
) -> Table:
    """One column of each `required` group must be there."""
    lines = read_text(path, most_bytes).split("\n")
    if not any(line.strip() for line in lines):
        raise InputError("is empty")
    header_at, delimiter, header = _find_header(lines, columns, required)
    positions = _positions(header, columns, header_at + 1)
    table = Table([], {name: [] for name in positions})
    reader = csv.reader(lines[header_at + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if not "".join(row).strip() or row[0].startswith("#") or row == header:
                continue
            line = header_at + 1 + reader.line_num
            if any(cell.strip() for cell in row[len(header) :]):
                raise InputError(f"line {line}: more cells than the header has columns")
            table.lines.append(line)
            for name, position in positions.items():
                table.cells[name].append(_tidy(row[position]) if position < len(row) else "")
    except csv.Error as error:
        raise InputError(f"line {header_at + 1 + reader.line_num}: {error}") from None
    if not table.lines:
        raise InputError("has a header but no rows")
    _use_decimal_points(table, delimiter)
    return table


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b\ufeff]", "", cell))
    return cell.strip()


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", _tidy(heading).lower().replace("%", "percent"))


def _column_of(heading: str, columns: Columns) -> str | None:
    plain = _plain(heading)
    return next((name for name in columns if plain in (_plain(name), *columns[name])), None)


def _find_header(
    lines: list[str], columns: Columns, required: Sequence[Sequence[str]]
) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            header = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True), [])
            found = {_column_of(heading, columns) for heading in header}
            if all(found.intersection(group) for group in required):
                return number, delimiter, header
    wanted = " and ".join(" or ".join(group) for group in required)
    first = next(line for line in lines if line.strip())
    raise InputError(f"no header row with the columns {wanted}; the file begins {first[:60]!r}")


def _positions(header: list[str], columns: Columns, line: int) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, heading in enumerate(header):
        name = _column_of(heading, columns)
        if name in positions:
            raise InputError(f"line {line}: the column {name} is given twice")
        if name:
            positions[name] = position
        elif heading.strip() and "component" in columns and not _is_remark(heading):
            # A misspelt column would otherwise be dropped, with whatever it holds.
            raise InputError(
                f"line {line}: unknown column {heading[:40]!r}; known: {', '.join(columns)}"
            )
    return positions


def _is_remark(heading: str) -> bool:
    return _plain(heading) in (
        "",
        "no",
        "id",
        "note",
        "notes",
        "comment",
        "comments",
        "remarks",
        "formula",
    )


def _use_decimal_points(table: Table, delimiter: str) -> None:
    numeric = [cells for name, cells in table.cells.items() if name not in _TEXT_COLUMNS]
    mark = _decimal_mark(
        ((line, cell) for cells in numeric for line, cell in zip(table.lines, cells)), delimiter
    )
    grouping = "." if mark == "," else ","
    for cells in numeric:
        for row, cell in enumerate(cells):
            if " " in cell or "'" in cell or not cell.isascii():
                cell = _SPACED.sub("", cell)
            if grouping in cell and _GROUPED[grouping].fullmatch(cell):
                cell = cell.replace(grouping, "")
            cells[row] = cell.replace(mark, ".")


def _decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """1,234 may be either; a cell such as 0,5 or 12.34 settles it for the whole file."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        for mark in ",.":
            if mark in cell and mark not in proof:
                evidence = doubt if _GROUPED[mark].fullmatch(cell) else proof
                evidence.setdefault(mark, (line, cell))
    if len(proof) == 2:
        (first, one), (second, other) = sorted(proof.values())
        raise InputError(
            f"line {second}: {other!r} has another decimal mark than {one!r} on line {first}"
        )
    if proof:
        return next(iter(proof))
    if "," in doubt or ("." in doubt and delimiter == ";"):
        line, cell = min(doubt.values())
        raise InputError(
            f"line {line}: {cell!r} may have decimals or thousands; save it without grouping"
        )
    return "."

"""The one reader of tables, in text or in a workbook: finds the header and takes the cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from pipegc.errors import InputError
from pipegc_tools.files import numbers
from pipegc_tools.files.headings import COLUMNS, bracketed, plain, tidy, unit_of
from pipegc_tools.files.text import Source
from pipegc_tools.files.workbook import read_sheets

Rows = Iterable[tuple[int, list[str]]]  # each with its line
Required = Sequence[Sequence[str]]  # one column of each group

_DELIMITERS = ",;\t| "
_HEADER_WITHIN_LINES, _MOST_HEADINGS = 100, 64
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d., ]*([eE][+-]?\d+)?")
# Harmless, though they look like a column that we know
_NOT_MISSPELT = re.compile(r"(area|height).*(percent|pct|rel|ratio|norm)|(rel|norm).*|weight.*")


class NoHeaderError(InputError):
    pass


@dataclass
class Table:
    delimiter: str
    lines: list[int] = field(default_factory=list)  # where each row is in the file
    cells: dict[str, list[str]] = field(default_factory=dict)  # by column
    units: dict[str, str] = field(default_factory=dict)  # by column; plain, and empty if none
    headings: dict[str, str] = field(default_factory=dict)  # as they are written

    def use_decimal_points(self) -> None:
        columns = [x for n, x in self.cells.items() if not (n in COLUMNS and COLUMNS[n].is_text)]
        numbers.use_decimal_points(columns, self.lines, self.delimiter)


@dataclass
class _Header:
    line: int
    cells: list[str]
    delimiter: str
    below: Rows


def read_table(
    source: Source, columns: Sequence[str], required: Required, others: bool = False
) -> Table:
    """With `others`, columns that are not asked for come too, as "#" and their position."""
    header = _find_header(source, columns, required)
    table, width = Table(header.delimiter), len(header.cells)
    rows = (
        (line, row)
        for line, row in header.below
        if "".join(row).strip() and not row[0].startswith("#") and row != header.cells
    )
    first = list(islice(rows, 1))
    positions = _positions(header, columns, table, others)
    if first and _take_units(first[0], positions, table):
        first = []
    for some in (first, rows):
        for line, row in some:
            if header.delimiter and len(row) > width and "".join(row[width:]).strip():
                _check_is_remark(line, row, positions)
                continue
            table.lines.append(line)
            for name, at in positions.items():
                table.cells[name].append(tidy(row[at]) if at < len(row) else "")
    if not table.lines:
        raise InputError("has a header but no rows")
    return table


def _check_is_remark(line: int, row: list[str], positions: dict[str, int]) -> None:
    if any(_NUMBER.fullmatch(tidy(row[at])) for at in positions.values()):
        raise InputError(f"line {line}: more cells than the header has columns")


def _find_header(source: Source, columns: Sequence[str], required: Required) -> _Header:
    if not source.is_workbook:
        lines = source.text.split("\n")
        tried = [_header_among(_split(lines, mark), mark, columns) for mark in _DELIMITERS]
        return _best(tried, columns, required, next((x for x in lines if x.strip()), ""))
    sheets = {name: _header_among(rows, "", columns) for name, rows in read_sheets(source).items()}
    fitting = [name for name, one in sheets.items() if one and _suits(one, columns, required)]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {', '.join(fitting[:6])} each hold such a table;"
            f" add #{fitting[0]} to the file's name to choose that one"
        )
    return _best(list(sheets.values()), columns, required, None)


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    stripped = (line.strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(stripped, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _header_among(rows: Rows, delimiter: str, columns: Sequence[str]) -> _Header | None:
    """The first of the rows that name the most columns."""
    rows = iter(rows)
    top: list[tuple[int, list[str]]] = []
    try:
        top.extend(islice(rows, _HEADER_WITHIN_LINES))
    except InputError:  # by this delimiter, its quotes make no sense
        return None
    counts = [len(_named(cells, columns)) for _, cells in top]
    if not any(counts):
        return None
    at = counts.index(max(counts))
    below = (row for some in (top[at + 1 :], rows) for row in some)
    return _Header(*top[at], delimiter, below)


def _named(cells: list[str], columns: Sequence[str]) -> set[str]:
    return {name for cell in cells[:_MOST_HEADINGS] if (name := _column_of(cell, columns))}


def _column_of(heading: str, columns: Sequence[str]) -> str | None:
    if len(heading) > 80 or not re.search("[A-Za-z%]", heading):
        return None
    return next((name for name in columns if unit_of(heading, name) is not None), None)


def _suits(header: _Header, columns: Sequence[str], required: Required) -> bool:
    found = _named(header.cells, columns)
    return all(found.intersection(group) for group in required) and len(header.cells) > 1


def _best(
    tried: list[_Header | None], columns: Sequence[str], required: Required, first_line: str | None
) -> _Header:
    headers = [header for header in tried if header]
    for header in headers:
        if _suits(header, columns, required):
            return header
    if first_line == "":
        raise NoHeaderError("is empty")
    wanted = " and ".join(" or ".join(group) for group in required)
    seen = f"; the file begins {first_line[:60]!r}" if first_line else ""
    if wide := [header for header in headers if len(header.cells) > 1]:
        shown = ", ".join(repr(cell.strip()[:30]) for cell in wide[0].cells[:8] if cell.strip())
        seen = f"; line {wide[0].line} has {shown}"
    raise NoHeaderError(f"no header row with the columns {wanted}{seen}")


def _positions(
    header: _Header, columns: Sequence[str], table: Table, others: bool
) -> dict[str, int]:
    positions: dict[str, int] = {}
    absent = [name for name in columns if name not in _named(header.cells, columns)]
    for at, heading in enumerate(header.cells[:_MOST_HEADINGS]):
        name = _column_of(heading, columns)
        if name in positions and not (others and name == "signal"):
            both = f"{table.headings[name]!r} and {tidy(heading)!r}"
            raise InputError(f"line {header.line}: the column {name} is given twice, as {both}")
        if not name and not others:
            _check_is_no_slip(heading, absent, header.line)
        elif heading.strip():
            table.units[key := name if name and name not in positions else f"#{at}"] = (
                unit_of(heading, name) or "" if name else plain(bracketed(heading)[1])
            )
            positions[key], table.cells[key], table.headings[key] = at, [], tidy(heading)
    return positions


def _check_is_no_slip(heading: str, absent: list[str], line: int) -> None:
    """A column that is misspelt, or in a unit that we lack, must not be dropped in silence."""
    base = plain(bracketed(heading)[0])
    near = get_close_matches(base, [plain(name) for name in absent], 1, 0.85)
    doubtful = "uncert" in base and {"uncertainty", "expanded_uncertainty"} <= set(absent)
    if doubtful or (near and not _NOT_MISSPELT.fullmatch(plain(heading))):
        raise InputError(
            f"line {line}: unknown column {tidy(heading)[:40]!r}; is it one of {', '.join(absent)}?"
        )


def _take_units(row: tuple[int, list[str]], positions: dict[str, int], table: Table) -> bool:
    """False if this is no row of units."""
    line, cells = row
    written = {name: tidy(cells[at]) for name, at in positions.items() if at < len(cells)}
    if any(_NUMBER.search(cell.replace("25", "")) for cell in written.values()):
        return False
    units = {name: plain(cell) for name, cell in written.items() if plain(cell)}
    measures = {name: COLUMNS[name] for name in units if name in COLUMNS}
    if not any(units[name] in one.units for name, one in measures.items()):
        return False
    for name, unit in units.items():
        scales, stated = COLUMNS[name].units if name in COLUMNS else {}, table.units[name]
        unknown = scales and unit not in scales and not COLUMNS[name].any_unit
        if unknown or (stated and scales.get(unit) != scales.get(stated)):
            heading = table.headings[name]
            raise InputError(
                f"line {line}: the unit {written[name][:20]!r} does not suit {heading!r}"
            )
        if not stated:
            table.units[name] = unit
            table.headings[name] += f" ({written[name].strip('()[]')})"
    return True

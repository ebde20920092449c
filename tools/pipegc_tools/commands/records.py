"""`pipegc export` and `pipegc audit`."""

import csv
import io
import re
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipegc import civil, jsontext
from pipegc.comms.reports import microvolts
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.storage import records
from pipegc_tools import auditing
from pipegc_tools.archive import Archive, open_archive
from pipegc_tools.commands.options import ConsolePort, Folder, Since, Until, period_s
from pipegc_tools.output import DONE, NOT_VALID, JsonOption, Report, complain, save, show

Kind = Literal["analyses", "hourly", "daily", "calibrations", "alarms", "audit", "trace"]
_MOST_PROBLEMS = 40


def export(
    kind: Annotated[Kind, typer.Argument(help="Which records.")] = "analyses",
    port: ConsolePort = None,
    folder: Folder = None,
    output: Annotated[
        Path | None, typer.Option(help="A .csv or .json file; standard output if none.")
    ] = None,
    since: Since = None,
    until: Until = None,
    stream: Annotated[int | None, typer.Option(min=1, max=4)] = None,
    record: Annotated[int | None, typer.Option(min=1, help="Only the one of this number.")] = None,
    as_json: JsonOption = False,
) -> int:
    """Save an analyzer's archives as CSV or JSON."""
    period = period_s(since, until)
    problems: list[str] = []
    kinds = (records.SETUPS, records.TRACES if kind == "trace" else kind)
    with open_archive(port, folder, kinds) as archive:
        if kind == "trace":
            reports = _trace_rows(archive, record)
        else:
            reports = [
                report
                for report in archive.reports(kind, problems)
                if civil.parse(report["time"]) in period
                and stream in (None, report.get("stream", stream))
                and record in (None, report["record"])
            ]
    as_json = as_json or bool(output and output.suffix.lower() in (".json", ".jsonl"))
    text = "".join(jsontext.dumps(r) + "\n" for r in reports) if as_json else _csv(reports)
    if output:  # Excel needs the mark to read UTF-8
        save(output, text.encode("utf-8" if as_json else "utf-8-sig"))
        print(f"{len(reports)} rows are in {output}.", file=sys.stderr)
    else:
        sys.stdout.write(text.replace("\r\n", "\n"))
    for problem in problems[:_MOST_PROBLEMS]:
        complain(problem)
    return NOT_VALID if problems else DONE


def audit(
    port: ConsolePort = None,
    folder: Folder = None,
    key: Annotated[str | None, typer.Option(help="What the console's `audit key` shows.")] = None,
    head: Annotated[
        str | None, typer.Option(help="The head that an earlier audit printed; it must be there.")
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Check the audit log's chain, and compute every stored result again."""
    if key is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", key):
        raise InputError("--key: must be 64 hexadecimal digits")
    if head is not None and not re.fullmatch(r"[0-9]{1,9}:[0-9a-f]{32}", head):
        raise InputError("--head: must be as an earlier audit printed it, NUMBER:SIGNATURE")
    with open_archive(port, folder) as archive:
        if key:
            archive.records.use_key(bytes.fromhex(key))
        found = auditing.audit(archive, head)
    lines = [
        f"Audit: {'FAILED' if found.problems else 'passed'}",
        f"{found.records} records; signatures {found.signatures}.",
        f"{found.recomputed} analyses computed again from their areas,"
        f" {found.from_traces} of them from their traces too.",
        f"Head of the audit log, for the next audit's --head: {found.head}",
        *found.problems[:_MOST_PROBLEMS],
    ]
    more = len(found.problems) - _MOST_PROBLEMS
    lines += [f"and {more} more; --json lists them"] if more > 0 else []
    show({"valid": not found.problems} | asdict(found), lines, as_json)
    return NOT_VALID if found.problems else DONE


def _trace_rows(archive: Archive, number: int | None) -> list[Report]:
    traces = archive.traces(records.TRACES, [])
    numbers = sorted({kept.analysis for kept in traces})
    chosen = [kept for kept in traces if kept.analysis == (number or numbers[-1])]
    setup = archive.setup(chosen[0].setup) if chosen else None
    if not setup:
        raise InputError(f"traces are kept of these analyses only: {numbers or 'none'}")
    rows: list[Report] = []
    for kept in chosen:
        trace, scale = kept.trace, microvolts(setup.method.detectors[kept.detector].gain)
        for index in range(trace.length):
            time_s = Decimal(trace.start_us + index * trace.period_ns // 1000, 6)
            rows.append({"time_s": time_s, "signal": scale(trace.counts[index], 0)})
            rows[-1] |= {"detector": kept.detector} if len(chosen) > 1 else {}
    return rows


def _csv(reports: list[Report]) -> str:
    rows = [dict(_cells(report)) for report in reports]
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    if rows:
        writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _cells(report: Report) -> Iterator[tuple[str, object]]:
    for key, value in report.items():
        if key == "responses":
            for one in value:
                name = f"{one['detector']} {one['component']}"
                yield _as_text(f"{name} mol_percent"), one["mol_percent"]
                yield _as_text(f"{name} size"), one["size"]
        elif isinstance(value, dict):
            unit = "_kpa" if key == "pressures_kpa" else ""
            yield from ((_as_text(name + unit), item) for name, item in value.items())
        elif isinstance(value, bool):
            yield key, str(value).lower()
        else:
            cell = " ".join(value) if isinstance(value, list) else value
            yield key, _as_text(cell) if isinstance(cell, str) else cell


def _as_text(text: str) -> str:
    """A spreadsheet would run what looks like a formula, even after a semicolon or a tab."""
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])", r"\1'", text)

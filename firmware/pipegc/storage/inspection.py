"""Looks for records that are damaged, altered or missing, on the board or on a copy."""

from pipegc.storage import records
from pipegc.storage.audit import AuditLog
from pipegc.storage.journal import Journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

_MOST_PROBLEMS = 20
_SLICE_RECORDS = 4


def inspect(
    kept: records.Records, audit: AuditLog
) -> "Generator[None, None, tuple[int, list[str]]]":
    """(how many records, what is wrong). Signatures are checked only if the key is at hand."""
    count = 0
    problems: list[str] = []
    checks = [audit.check()] + [
        _check(kept.journals[kind], least, audit)
        for kind, _, least in records.KINDS
        if kind not in records.SECRET
    ]
    for place, check in enumerate(checks):
        for step, problem in enumerate(check):
            if not problem:
                count += place > 0
            elif len(problems) < _MOST_PROBLEMS and problem not in problems:
                problems.append(problem)
            if step % _SLICE_RECORDS == 0:
                yield
    return count, problems


def _check(journal: Journal, least: int, audit: AuditLog) -> "Iterator[str | None]":
    """Yields once for each record, and each thing that is wrong. `least` are always kept."""
    kind, before = journal.kind, None
    counted = kind in records.COUNTED  # traces are given up when the flash fails
    stated = audit.counts.get(kind, 0)
    if stated > journal.last:
        yield f"{kind} {journal.last + 1} to {stated} are missing"
    due = max(1, journal.last - least + 1)
    if least and (counted or kind == records.AUDIT) and journal.first > due:
        yield f"{kind} {due} to {journal.first - 1} are missing"
    for number, _ in journal.read(verify=True):
        if journal.damage:
            yield journal.damage
            journal.damage = None
        yield None
        if counted and before is not None and number > max(before + 1, journal.first):
            yield f"{kind} {before + 1} to {number - 1} are missing"
        before = number
    if journal.damage:
        yield journal.damage
        journal.damage = None

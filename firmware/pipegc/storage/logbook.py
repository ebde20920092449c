"""What the analyzer writes down, and what it takes up again after a restart."""

import json
import os

from pipegc.civil import EARLIEST_S
from pipegc.health.alarms import RECORDS_DAMAGED, STORAGE_FAULT, Alarm
from pipegc.packing import Packer
from pipegc.signing import checksum
from pipegc.storage import calibrations, records, settings
from pipegc.storage.accounts import Accounts
from pipegc.storage.audit import ANALYZER, DROPPED, FILES, AuditLog
from pipegc.storage.averages import Averager, from_analysis, from_hour
from pipegc.storage.traces import analysis_of
from pipegc.summary import Summary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from pipegc.analyzer import Analysis, Analyzer
    from pipegc.site.options import Site
    from pipegc.storage.setup import Setup

_MOST_CHANGES = 60  # of one file; beyond that, see the setup records


class Logbook:
    """Its generators write to the flash, and yield before each write."""

    def __init__(self, analyzer: "Analyzer", now_s: "Callable[[], int]", firmware: str) -> None:
        self._firmware = firmware
        self._analyzer = analyzer
        self._now_s = now_s
        self.records = records.Records()
        self.journals = journals = self.records.journals
        new_key = None if self.records.signer else os.urandom(32)
        if new_key:
            self.records.use_key(new_key)
            journals[records.KEY].add(new_key)
        self.audit = AuditLog(journals[records.AUDIT], self.records.signer)
        self.accounts = Accounts(journals[records.ACCOUNTS])
        for kind in (records.SETUPS, records.ALARMS, records.STANDARDS):
            journals[kind].resume()
        self._resume_calibration()
        self._resume_analyses()
        analyses, hourly = journals[records.ANALYSES], journals[records.HOURLY]
        self._hours = Averager(hourly, analyses, from_analysis, 3600)
        self._days = Averager(journals[records.DAILY], hourly, from_hour, 86400)
        self.acknowledged = [0, 0]  # over Modbus: the last of the alarms, and of the audit log
        self._state = b""
        self._resume_state()
        self._audit_first = journals[records.AUDIT].first
        if new_key:
            self.log(ANALYZER, "audit key", "none", "made")
        analyzer.alarms.on_change = self._log_alarm
        for alarm in analyzer.alarms.standing:
            if alarm.present:
                self._log_alarm(alarm)
        self._report()

    @property
    def events_waiting(self) -> int:
        alarms, audit = self.journals[records.ALARMS], self.audit.journal
        alarm, entry = self.acknowledged
        return alarms.last - max(alarm, alarms.first - 1) + audit.last - max(entry, audit.first - 1)

    def log(self, who: str, what: str, old: str = "", new: str = "") -> None:
        self.audit.add(self._now_s(), who, what, old, new)

    def add_analysis(self, analysis: "Analysis") -> None:
        summary, journals = analysis.summary, self.journals
        analysis.firmware = self._firmware
        summary.setup, summary.audit_entry = journals[records.SETUPS].last, self.audit.journal.last
        summary.number = journals[records.ANALYSES].add(summary.pack())

    def add_calibration(self) -> None:
        """If there is a new one."""
        made, journal = self._analyzer.calibration, self.journals[records.CALIBRATIONS]
        if made.number > journal.last:
            made.time_s = self._now_s()
            self.log(ANALYZER, "calibration", str(journal.last), str(made.number))
            journal.add(calibrations.pack(made))

    def flush(self) -> "Iterator[None]":
        alarms = self._analyzer.alarms
        latched = [
            (alarm.name, alarm.source, "" if alarm.present else alarm.cause)
            for alarm in alarms.standing
            if alarm.name in alarms.latching and not alarm.acknowledged
        ]
        state = json.dumps((self.acknowledged, latched)).encode()
        if state != self._state:
            self._state = state
            self.journals[records.STATE].add(state)
        while self.records.pending:
            yield from self.records.flush()
            if self.audit.journal.first > self._audit_first and self.audit.journal.firsts:
                self._audit_first = self.audit.journal.first
                self.log(ANALYZER, DROPPED, "", str(self._audit_first - 1))
            if self.records.failure:
                break
        self._report()

    def close_periods(self, site: "Site") -> "Iterator[None]":
        now_s = self._now_s()
        yield from self._hours.close_periods(now_s, site.utc_offset_s)
        yield from self._days.close_periods(now_s, site.utc_offset_s - 3600 * site.contract_hour)

    def accept(self, setup: "Setup", who: str, board_text: str) -> "Iterator[None]":
        """A change is in the audit log before it counts as accepted.

        So one that a power cut interrupts is logged at the next start, as found in the files.
        """
        texts = setup.texts
        texts[settings.BOARD] = board_text
        for name in sorted(texts):
            old = settings.accepted(name)
            if old != texts[name]:
                yield from self._log_changes(
                    who if name in setup.drafts else FILES, name, old, texts[name]
                )
                yield
                try:
                    settings.write(name + settings.ACCEPTED, texts[name])
                except OSError as error:
                    cause = f"{name} is in use, but no copy could be kept: error {error}"
                    self._analyzer.alarms.set(STORAGE_FAULT, name, cause)
                    continue
            self._analyzer.alarms.set(STORAGE_FAULT, name, None)
        packer, journal = Packer(), self.journals[records.SETUPS]
        packer.add_text(self._firmware)
        for name in (settings.BOARD, settings.METHOD, settings.CERTIFICATE):
            packer.add_text(texts.get(name, ""))
        setup.texts = {}
        if setup.method and packer.packed != journal.get(journal.last):
            journal.add(packer.packed)

    def _log_changes(self, who: str, name: str, old: str, new: str) -> "Iterator[None]":
        from pipegc.storage.changes import NOTHING, changes

        self.log(who, name, *[checksum(text) if text else NOTHING for text in (old, new)])
        count = 0
        for change in changes(name, old, new) if (old and new) or name == settings.SITE else ():
            count += 1
            if count <= _MOST_CHANGES:
                self.log(who, *change)
            if count % 20 == 0:
                yield from self.flush()
        if count > _MOST_CHANGES:
            self.log(who, name, "", f"and {count - _MOST_CHANGES} more changes")
        yield from self.flush()

    def _log_alarm(self, alarm: Alarm) -> None:
        fields = (alarm.name, alarm.source, alarm.present, alarm.cause[:200], f"{alarm.value:.7g}")
        self.journals[records.ALARMS].add(json.dumps((self._now_s(),) + fields).encode())

    def _report(self) -> None:
        alarms = self._analyzer.alarms
        alarms.set(STORAGE_FAULT, "flash", self.records.failure or self.records.shortage)
        for kind, journal in self.journals.items():
            if journal.damage:  # an event, which stands by latching
                alarms.set(RECORDS_DAMAGED, kind, journal.damage)
                alarms.set(RECORDS_DAMAGED, kind, None)
                journal.damage = None

    def _resume_calibration(self) -> None:
        journal = self.journals[records.CALIBRATIONS]
        newest = journal.resume()
        if newest and newest[0] == journal.last:  # an older one was replaced for a reason
            made = self._analyzer.calibration = calibrations.unpack(*newest)
            if EARLIEST_S <= made.time_s <= self._now_s():
                made.made_ms = 1000 * (made.time_s - self._now_s())

    def _resume_analyses(self) -> None:
        analyzer, journals = self._analyzer, self.journals
        newest = journals[records.ANALYSES].resume()
        for number, payload in journals[records.ANALYSES].read(newest[0] - 40) if newest else ():
            summary = Summary.unpack(number, payload)
            summary.figures = summary.as_floats()
            analyzer.note(summary)
        last = Summary.unpack(*newest) if newest else Summary()
        trace = journals[records.TRACES].resume()
        for kind, cited in (
            (records.ANALYSES, analysis_of(trace[1]) if trace else 0),
            (records.AUDIT, last.audit_entry),
            (records.SETUPS, last.setup),
            (records.CALIBRATIONS, last.calibration),
        ):
            if cited > journals[kind].last:  # keep the gap, so that an audit shows it
                journals[kind].damage = f"{kind} {journals[kind].last + 1} to {cited} are missing"
                journals[kind].skip_to(cited)
        analyzer.calibrations = journals[records.CALIBRATIONS].last

    def _resume_state(self) -> None:
        newest = self.journals[records.STATE].resume()
        self._state = newest[1] if newest else json.dumps((self.acknowledged, ())).encode()
        acknowledged, latched = json.loads(self._state)
        lasts = (self.journals[records.ALARMS].last, self.audit.journal.last)
        self.acknowledged = [min(pair) for pair in zip(acknowledged, lasts)]
        for name, source, cause in latched:
            self._analyzer.alarms.latch(name, source, cause or "from before the restart")

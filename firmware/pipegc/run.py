"""One injection: what was seen, and what is doubtful about it."""

from pipegc.chromatogram.identify import Identifier
from pipegc.chromatogram.peak import Peak, PeakTable
from pipegc.health import peak_checks
from pipegc.health.flags import Flags
from pipegc.jsontext import record
from pipegc.methods.method import Method, Stream


class Run:
    def __init__(self, method: Method, stream: Stream, injected_ms: int) -> None:
        self.method = method
        self.stream = stream
        self.injected_ms = injected_ms  # since boot
        self.flags = Flags(method.invalidating)
        self.tables: dict[str, PeakTable] = record()  # by detector
        self.pressures_pa: dict[str, int] = record()  # just before the sample was shut off

    def add_table(
        self, detector: str, table: PeakTable, identifier: Identifier, measured: list[str]
    ) -> None:
        """Name a detector's peaks and check them. `measured` are the components that count."""
        self.tables[detector] = table
        centres_us = identifier.name_peaks(table.peaks)
        named = [peak for peak in table.peaks if peak.name]
        switches_us = [1000 * event.at_ms for event in self.method.events]
        peak_checks.check_shapes(table, named, self.flags)
        peak_checks.check_valve_times(named, switches_us, self.flags)
        windows = list(zip(identifier.windows, centres_us))
        peak_checks.check_naming(
            table.peaks, windows, self.method.unknown_ppm, measured, self.flags
        )

    @property
    def peaks(self) -> list[Peak]:
        return [peak for table in self.tables.values() for peak in table.peaks]

    @property
    def areas(self) -> dict[str, int]:
        """By component, in the method's order; zero where there was no peak."""
        found = {peak.name: abs(peak.area) for peak in self.peaks}
        return record(*[(name, found.get(name, 0)) for name in self.method.components])

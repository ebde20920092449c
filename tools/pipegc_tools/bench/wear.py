"""How long the flash lasts, and how many days it holds, counted on real LittleFS."""

from dataclasses import dataclass
from typing import Any

from pipegc_sim.littlefs_flash import LittleFlash
from pipegc_sim.simulation import Simulation
from pipegc_tools.bench.analyzer import GASES
from pipegc_tools.station import Choices, set_up

ENDURANCE = 100_000  # erases of a W25Q sector


@dataclass
class Wear:
    days_kept: float  # the least, once the flash was full
    erases_per_day: float
    worst_block_per_day: float

    @property
    def years(self) -> float:
        return ENDURANCE / self.worst_block_per_day / 365.25


def measure(days: int, streams: int, board: str = "pico2", blocks: int | None = None) -> Wear:
    """The firmware's storage is given real results over and over, and counted once it is full."""
    choices = Choices(list(GASES.values())[:streams], board=board)
    with set_up(choices) as station:
        flash = LittleFlash.holding(station.flash, blocks or station.scenario.flash_blocks)
        with Simulation(station.scenario, flash) as simulation:
            simulation.run(86400, lambda: len(simulation.probe.results) == streams)
            simulation.run(30)
            flash.connect(None)
            repeater = _Repeater(simulation.app)
            repeater.fill_logs()
            while repeater.analyses.first == 1:
                repeater.day()
            flash.chip.erases = [0] * flash.blocks
            kept = min(repeater.day() for _ in range(days))
    erases = flash.chip.erases
    return Wear(kept, sum(erases) / days, max(erases) / days)


class _Repeater:
    def __init__(self, app: Any) -> None:
        self._app = app
        self._logbook = logbook = app.logbook
        self.analyses = logbook.journals["analyses"]
        self._results = list(app.analyzer.latest_by_stream.values())
        self._trace = logbook.journals["traces"].get(logbook.journals["traces"].last)
        self._cycle_s = app.analyzer.method.cycle_ms // 1000
        self._now_s = app.calendar.now_s()
        logbook._now_s = lambda: self._now_s

    def fill_logs(self) -> None:
        """As after years of service."""
        for number in range(1100):
            self._logbook.log("engineer", "method.detectors.tcd.peaks.methane.rt_s", "148", "148.5")
            self._app.analyzer.alarms.set("result-invalid", "stream 1", "raw-total" * (number % 2))
            list(self._logbook.flush())

    def day(self) -> float:
        """With a calibration of two runs. Returns the fewest days that were held."""
        logbook, cycles, fewest = self._logbook, 86400 // self._cycle_s, 1 << 30
        for cycle in range(cycles):
            self._now_s += self._cycle_s
            if cycle == 1:
                self._app.analyzer.calibration.number += 1
                logbook.add_calibration()
            elif cycle:
                analysis = self._results[cycle % len(self._results)]
                analysis.summary.time_s = self._now_s - self._cycle_s
                analysis.summary.calibration = self._app.analyzer.calibration.number
                logbook.add_analysis(analysis)
            logbook.journals["traces" if cycle > 1 else "standards"].add(self._trace)
            list(logbook.close_periods(self._app.setup.site))
            list(logbook.flush())
            if logbook.records.failure:
                raise RuntimeError(logbook.records.failure)
            fewest = min(fewest, self.analyses.last - self.analyses.first + 1)
        return float(fewest / (cycles - 2))

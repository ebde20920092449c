"""Watches the firmware from outside, as a debugger would, and starts each fault on time."""

from pipegc_sim.faults import BEFORE_INJECTION, FAULTS
from pipegc_sim.rig import Rig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PATIENCE_S = 4 * 3600  # longer than any warm-up or cycle


class Probe:
    def __init__(
        self, rig: Rig, main_globals: "dict[str, Any]", load: "Callable[[str], Any]"
    ) -> None:
        """`load` imports a module of the running firmware."""
        self.results: list[str] = []  # as JSON, until they are taken
        self._rig = rig
        self._globals = main_globals
        self._load = load
        self._faults = [(name, run) for name, run in rig.scenario.faults]
        self._seen = 0
        self._last_run: object = None
        self._last_run_s = 0.0
        self._start_faults(0, list(FAULTS))

    @property
    def app(self) -> "Any":
        return self._globals["app"]

    def poll(self) -> None:
        if "app" not in self._globals:
            return
        analyzer = self.app.analyzer
        if analyzer.last_run is not self._last_run:
            self._last_run, self._last_run_s = analyzer.last_run, self._rig.timeline.now_s
        if analyzer.analyses > self._seen:
            self._seen = analyzer.analyses
            report = self._load("pipegc.comms.reports").analysis_report(analyzer.latest)
            self.results.append(self._load("pipegc.jsontext").dumps(report))
        if self._faults and analyzer.state == "analysing" and analyzer.current:
            self._start_faults(self._seen + 1, list(FAULTS))
        elif self._faults and analyzer.state == "purging" and not analyzer.calibrating:
            self._start_faults(self._seen + 1, BEFORE_INJECTION)

    @property
    def stalled(self) -> str | None:
        """Why no more results will come, once that is plain."""
        if self._rig.timeline.now_s - self._last_run_s < _PATIENCE_S:
            return None
        analyzer = self.app.analyzer
        alarms = [
            f"{alarm.name}, {alarm.source}: {alarm.cause}"
            for alarm in analyzer.alarms.standing
            if alarm.name != "result-stale"
        ]
        unready = [
            f"{name} is not ready"
            for name, oven in self.app.instrument.ovens.items()
            if not oven.ready
        ]
        return "; ".join(alarms or unready) or f"it is still {analyzer.state}"

    def _start_faults(self, run: int, names: list[str]) -> None:
        for name, first_run in list(self._faults):
            if first_run <= run and name in names:
                self._faults.remove((name, first_run))
                FAULTS[name](self._rig)

"""Looks into the running firmware from outside, as a debugger would, on either interpreter."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Watcher:
    def __init__(self, main_globals: "dict[str, Any]", load: "Callable[[str], Any]") -> None:
        """`load` imports a module of the running firmware."""
        self._globals = main_globals
        self._load = load
        self._seen: tuple[object, ...] = ()
        self._analyses = 0

    def news(self) -> "dict[str, Any] | None":
        """None if nothing has changed."""
        if "app" not in self._globals:
            return None
        analyzer = self._globals["app"].analyzer
        run = analyzer.last_run
        last_ms, running = run.injected_ms if run else None, analyzer.current is not None
        seen = (analyzer.state, analyzer.calibrating, running, last_ms, analyzer.alarms.standing)
        if seen == self._seen:
            return None
        self._seen, alarms = seen, seen[-1]
        news: dict[str, Any] = dict(zip(("state", "calibrating", "running", "last_run_ms"), seen))
        news["alarms"] = [[alarm.name, alarm.source, alarm.cause] for alarm in alarms]
        if analyzer.analyses > self._analyses:
            self._analyses = analyzer.analyses
            report = self._load("pipegc.comms.reports").analysis_report(analyzer.latest)
            news["result"] = self._load("pipegc.jsontext").dumps(report)
        return news

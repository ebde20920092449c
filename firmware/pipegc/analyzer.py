"""What the analyzer knows and has been asked to do: the state that its tasks share."""

from pipegc.health import flags as flag
from pipegc.health.alarms import CALIBRATION_FAILED, RESULT_INVALID, SETTINGS_REFUSED, Alarms
from pipegc.jsontext import record
from pipegc.methods.method import Method, Stream
from pipegc.metrology.calibration import Response, Series, excessive_change
from pipegc.metrology.components import HEXANES_PLUS
from pipegc.metrology.gas import CERTIFICATE_FILE, Gas
from pipegc.result import Result
from pipegc.run import Run


class Analysis:
    """A published result, with the run that it came from. It never changes afterwards."""

    def __init__(self, number: int, run: Run, result: Result, calibration_number: int) -> None:
        self.number = number
        self.run = run
        self.result = result
        self.calibration_number = calibration_number


class Analyzer:
    def __init__(self) -> None:
        self.alarms = Alarms()
        self.method: Method | None = None
        self.certificate: Gas | None = None
        self.state = "starting"
        self.running = True  # False once told to stop
        self.current: Run | None = None  # in progress
        self.last_run: Run | None = None  # of a sample or of the calibration gas
        self.analyses = 0
        self.latest: Analysis | None = None
        self.latest_by_stream: dict[int, Analysis] = {}
        self.good_by_stream: dict[int, Analysis] = {}
        self.responses: dict[str, Response] = {}
        self.calibrations = 0
        self.calibrated_ms: int | None = None
        self.calibration_due_ms: int | None = None
        self._calibration_failure: str | None = None
        self._series: Series | None = None
        self._comparable = False  # the factors are from this method and this certificate
        self._doubt: str | None = None  # why the certificate behind the factors may be wrong
        self._turn = 0

    def adopt(self, method: Method, certificate: Gas | None, now_ms: int) -> None:
        """Take new settings. Factors go with the method that made them."""
        changed = method is not self.method
        if changed:
            self.responses, self._doubt = record(), None
            for detector in method.detectors.values():
                self.responses.update(detector.stored_responses)
            self.calibrated_ms = self.calibration_due_ms = self._calibration_failure = None
            self.alarms.clear(CALIBRATION_FAILED)
            self.alarms.clear(RESULT_INVALID)
            self._turn = 0
        renewed = changed or certificate is not self.certificate
        if renewed:
            self._comparable = False
        schedule = method.schedule
        if schedule and renewed:
            if schedule.at_start or not changed:
                self.calibration_due_ms = now_ms
            elif schedule.every_s:
                self.calibration_due_ms = now_ms + 1000 * schedule.every_s
        self.method, self.certificate = method, certificate
        if renewed and self._series:  # begin it afresh, by the new settings
            self._series = None
            self.begin_calibration()

    @property
    def calibrating(self) -> bool:
        return self._series is not None

    def begin_calibration(self) -> bool:
        """False if there is no calibration gas to run."""
        schedule = self.method.schedule if self.method else None
        if schedule and self.certificate and not self._series:
            self._series = Series(self.certificate, schedule.agreeing_runs, schedule.most_runs)
        return self.calibrating

    def abandon_calibration(self) -> None:
        self._series = None

    def next_stream(self, method: Method, now_ms: int) -> Stream | None:
        """What to inject next; None if nothing is wanted.

        During a run this is a forecast, so that the next sample can purge meanwhile.
        """
        due_ms = self.calibration_due_ms
        if self.running and due_ms is not None and now_ms >= due_ms:
            self.begin_calibration()
        current = self.current.stream if self.current else None
        if self._series and method.schedule:
            last_of_series = current is method.schedule.gas and self._series.runs_needed == 1
            if not last_of_series:
                return method.schedule.gas
        if not self.running:
            return None
        ahead = 1 if current and current.number else 0
        return method.streams[(self._turn + ahead) % len(method.streams)]

    def next_switch_ms(self, now_ms: int) -> int | None:
        """When the run in progress next switches a valve."""
        run = self.current
        times_ms = [run.injected_ms + event.at_ms for event in run.method.events] if run else []
        return min([time_ms for time_ms in times_ms if time_ms >= now_ms], default=None)

    def measured_in(self, run: Run) -> list[str]:
        """The components whose peaks will be accounted for."""
        if not run.stream.number or not self.responses:
            return run.method.components
        from_pentanes = "isopentane" in self.responses or "n-pentane" in self.responses
        return list(self.responses) + ([HEXANES_PLUS] if from_pentanes else [])

    def conclude(self, run: Run, now_ms: int) -> None:
        if run.stream.number:
            self._publish(run)
        elif self._series:
            self._calibrate(run, self._series, now_ms)
        self.last_run = run
        self.current = None

    def _publish(self, run: Run) -> None:
        if self._calibration_failure:
            run.flags.add(flag.CALIBRATION_FAILED, self._calibration_failure)
        if self._doubt:
            run.flags.add(flag.CERTIFICATE_REFUSED, self._doubt)
        result = Result(run.areas, self.responses, run.flags, run.method.total_ppb)
        self.analyses += 1
        self._turn = run.stream.number
        self.latest = Analysis(self.analyses, run, result, self.calibrations)
        self.latest_by_stream[run.stream.number] = self.latest
        if result.valid:
            self.good_by_stream[run.stream.number] = self.latest
        self.alarms.set(
            RESULT_INVALID, f"stream {run.stream.number}", ", ".join(run.flags.reasons_invalid)
        )

    def _calibrate(self, run: Run, series: Series, now_ms: int) -> None:
        reasons = run.flags.reasons_invalid
        if reasons:
            series.spoil(f"{reasons[0]} ({run.flags.detail(reasons[0])})")
        else:
            series.add(run.areas)
        schedule = run.method.schedule
        if not series.finished or not schedule:
            return
        self._series = None
        wait_s = schedule.retry_s
        failure = None if series.responses else series.objection
        if series.responses and self._comparable:
            failure = excessive_change(
                self.responses, series.responses, schedule.max_change_per_mille
            )
        self._calibration_failure = failure
        if series.responses and not failure:
            self.responses = series.responses
            self.calibrations += 1
            self.calibrated_ms = now_ms
            self._comparable = True
            # Whoever edited the certificate had probably changed the cylinder too.
            self._doubt = self.alarms.cause(SETTINGS_REFUSED, CERTIFICATE_FILE)
            wait_s = schedule.every_s
        self.calibration_due_ms = now_ms + 1000 * wait_s if wait_s else None
        self.alarms.set(CALIBRATION_FAILED, schedule.gas.name, self._calibration_failure)

"""What is wrong with the analyzer now."""

from pipegc.jsontext import record

TASK_FAILED = "task-failed"
SETTINGS_REFUSED = "settings-refused"
HEATER_TRIPPED = "heater-tripped"
DETECTOR_FAULT = "detector-fault"
CALIBRATION_FAILED = "calibration-failed"
RESULT_INVALID = "result-invalid"


class Alarms:
    """Each alarm stands for a source (a task, a file, a zone, a stream) until it is cleared."""

    def __init__(self) -> None:
        self._causes: dict[str, tuple[str, str, str]] = record()

    def set(self, name: str, source: str, cause: str | None) -> None:
        """Raise the alarm, or clear it if there is no cause."""
        key = f"{name} {source}"
        if cause:
            self._causes[key] = (name, source, cause)
        elif key in self._causes:
            del self._causes[key]

    def cause(self, name: str, source: str) -> str | None:
        alarm = self._causes.get(f"{name} {source}")
        return alarm[2] if alarm else None

    def clear(self, name: str) -> None:
        for other, source, _ in self.active:
            if other == name:
                self.set(name, source, None)

    @property
    def active(self) -> list[tuple[str, str, str]]:
        """(name, source, cause), oldest first."""
        return list(self._causes.values())

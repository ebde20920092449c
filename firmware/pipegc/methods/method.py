"""An analysis method, read from JSON and checked against the board that is to run it."""

from pipegc.config import Section, listed
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.hardware.wiring import Wiring
from pipegc.health import flags
from pipegc.jsontext import record
from pipegc.methods.detector import DetectorMethod
from pipegc.metrology.gas import PERCENT_PLACES, Gas, percent
from pipegc.result import TOTAL_LIMITS_PPB

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

FORMAT = 1
_GUARD_MARGIN_C = 10


class Stream:
    def __init__(self, number: int, name: str, valve: str) -> None:
        self.number = number  # from 1; the calibration gas is 0
        self.name = name
        self.valve = valve


class ValveEvent:
    def __init__(self, at_ms: int, valve: str, on: bool) -> None:
        self.at_ms = at_ms
        self.valve = valve
        self.on = on


class ZoneMethod:
    def __init__(self, section: Section, max_c: int) -> None:
        self.setpoint_c = section.number("setpoint_c", 2, "20", str(max_c - _GUARD_MARGIN_C)) / 100
        self.tolerance_c = section.number("tolerance_c", 2, "0.05", "10") / 100
        self.settle_ms = section.number("settle_s", 3, "1", "3600", "120")
        self.gain_per_c = section.number("gain_percent_per_c", 3, "0.01", "1000") / 100_000
        self.integral_s = section.number("integral_s", 2, "1", "3600") / 100
        self.derivative_s = section.number("derivative_s", 2, "0", "600", "0") / 100


class Sampling:
    """How the loop is filled."""

    def __init__(self, section: Section, method: "Method") -> None:
        self.shutoff_valve = method.claim_valve(section, "shutoff_valve")
        self.purge_ms = section.number("purge_s", 3, "1", "3600")
        self.settle_ms = section.number("settle_s", 3, "0", "60")
        self.resume_ms = section.number("resume_s", 3, "0.5", _seconds(method.run_ms))
        self.min_pa = section.number("min_kpa", 3, "0", "2000", "0")
        if self.min_pa:
            method.need_pressure(section, "min_kpa", "sample")
        needed_ms = max(method.run_ms, self.resume_ms + self.purge_ms) + self.settle_ms
        if method.cycle_ms < needed_ms:
            cause = f"the run, the purge and the settling need a cycle_s of {_seconds(needed_ms)}"
            raise section.error(
                "purge_s" if needed_ms > method.run_ms + self.settle_ms else "settle_s", cause
            )


class Schedule:
    """When and how the analyzer calibrates."""

    def __init__(self, section: Section, method: "Method") -> None:
        self.gas = Stream(0, "calibration gas", method.claim_valve(section, "valve"))
        self.at_start = section.flag("at_start", True)
        self.every_s = section.number("every_h", 2, "0", "8760", "24") * 36
        self.retry_s = section.number("retry_h", 2, "0.1", "168", "1") * 36
        self.max_change_per_mille = section.number("max_change_percent", 1, "0.5", "1000", "10")
        self.agreeing_runs = section.integer("agreeing_runs", 2, 10, 2)
        self.most_runs = section.integer(
            "most_runs", self.agreeing_runs, 20, self.agreeing_runs + 3
        )


class Method:
    def __init__(self, text: str, wiring: Wiring) -> None:
        root = Section.parse(text, FORMAT)
        self._wiring = wiring
        self._sample_valves: list[str] = []
        self.name = root.text("name")
        self.standard = root.choice("standard", ("gpa2261",))
        self.cycle_ms = root.number("cycle_s", 3, "10", "7200")
        self.run_ms = root.number("run_s", 3, "5", _seconds(min(self.cycle_ms, 3_600_000)))

        self.flush_ms = root.number("flush_s", 3, "0", "86400", _seconds(self.run_ms))

        self.streams = [
            Stream(number + 1, part.text("name"), self.claim_valve(part, "valve"))
            for number, part in enumerate(root.sections("streams", 4))
        ]
        if not self.streams:
            raise root.error("streams", "needs at least one stream")
        self.sampling = Sampling(root.section("sample"), self)
        self.schedule = (
            Schedule(root.section("calibration"), self) if root.has("calibration") else None
        )
        self.carrier_pa = self._carrier(root.section("carrier")) if root.has("carrier") else None

        self.zones: dict[str, ZoneMethod] = record()
        for name, part in root.named("zones", 1, 8):
            _on_board(root, "zones", name, wiring.zones)
            self.zones[name] = ZoneMethod(part, wiring.zones[name].max_c)
        self.detectors: dict[str, DetectorMethod] = record()
        for name, part in root.named("detectors", 1, 4):
            _on_board(root, "detectors", name, wiring.detectors)
            self.detectors[name] = DetectorMethod(part, self.run_ms)
        self.components = [w.name for part in self.detectors.values() for w in part.windows]
        for name in self.components:
            if self.components.count(name) > 1:
                raise root.error("detectors", f"{name} has two peaks")

        self.events: list[ValveEvent] = []
        self._read_events(root)
        limits = root.section("limits", optional=True)
        low, high = [str(percent(limit)) for limit in TOTAL_LIMITS_PPB]
        self.total_ppb = (
            limits.number("raw_total_min_percent", PERCENT_PLACES, "0", "100", low),
            limits.number("raw_total_max_percent", PERCENT_PLACES, "100", "105", high),
        )
        self.unknown_ppm = (
            limits.number("unknown_peak_percent", 4, "0", "100", "0.02"),
            limits.number("large_unknown_peak_percent", 4, "0", "100", "0.25"),
        )
        self.invalidating = _invalidating(root.section("flags", optional=True))
        root.finish()

    def check_certificate(self, certificate: Gas) -> Gas:
        for name, amount_ppb in certificate.amounts_ppb.items():
            if amount_ppb and name not in self.components:
                raise InputError(
                    f"{name} is in the calibration gas, but the method has no peak for it"
                )
        return certificate

    def claim_valve(self, section: Section, key: str) -> str:
        """A valve of the sample system, which nothing else may then use."""
        valve = self._valve(section, key)
        self._sample_valves.append(valve)
        return valve

    def need_pressure(self, section: Section, key: str, sensor: str) -> None:
        if sensor not in self._wiring.pressures:
            raise section.error(key, f"the board has no {sensor} pressure sensor")

    def _valve(self, section: Section, key: str) -> str:
        valve = section.text(key)
        _on_board(section, key, valve, self._wiring.valves)
        if valve in self._sample_valves:
            raise section.error(key, f"'{valve}' is already a valve of the sample system")
        return valve

    def _carrier(self, section: Section) -> tuple[int, int]:
        self.need_pressure(section, "min_kpa", "carrier")
        low_pa = section.number("min_kpa", 3, "0", "5000")
        return low_pa, section.number("max_kpa", 3, str(Decimal(low_pa, 3)), "5000")

    def _read_events(self, root: Section) -> None:
        energized: list[str] = []
        inhibited_ms: dict[str, int] = {}
        last_ms = 0
        for event in root.sections("events", 64):
            at_ms = event.number("at_s", 3, "0", _seconds(self.run_ms))
            if at_ms < last_ms:
                cause = (
                    f"{_seconds(at_ms)} is out of order: it follows an event at {_seconds(last_ms)}"
                )
                raise event.error("at_s", cause)
            last_ms = at_ms
            if event.has("integration"):
                self._read_inhibit(event, at_ms, inhibited_ms)
                continue
            valve, on = self._valve(event, "valve"), event.choice("state", ("on", "off")) == "on"
            if on == (valve in energized):
                raise event.error("state", f"'{valve}' is already {'on' if on else 'off'}")
            energized = energized + [valve] if on else [v for v in energized if v != valve]
            self.events.append(ValveEvent(at_ms, valve, on))
        if not self.events:
            raise root.error("events", "no valve is switched, so nothing is injected")
        if energized:
            raise root.error("events", f"'{energized[0]}' is never switched off again")
        for name, off_ms in inhibited_ms.items():
            self.detectors[name].integration.inhibit_us.append(
                (1000 * off_ms, 1000 * self.cycle_ms)
            )

    def _read_inhibit(self, event: Section, at_ms: int, inhibited_ms: dict[str, int]) -> None:
        on = event.choice("integration", ("on", "off")) == "on"
        names = list(self.detectors)
        for name in [event.choice("detector", names)] if event.has("detector") else names:
            if on != (name in inhibited_ms):
                raise event.error("integration", f"is already {'on' if on else 'off'}")
            if on:
                window_us = (1000 * inhibited_ms.pop(name), 1000 * at_ms)
                self.detectors[name].integration.inhibit_us.append(window_us)
            else:
                inhibited_ms[name] = at_ms


def _on_board(section: Section, key: str, name: str, fitted: "Iterable[str]") -> None:
    if name not in fitted:
        raise section.error(key, f"the board has no '{name}'; it has {listed(fitted)}")


def _invalidating(section: Section) -> tuple[str, ...]:
    names = []
    for name in flags.INVALID + flags.WARNINGS:
        default = "invalid" if name in flags.INVALID else "warning"
        choices = ("invalid",) if name in flags.FATAL else ("invalid", "warning")
        if section.choice(name, choices, default) == "invalid":
            names.append(name)
    return tuple(names)


def _seconds(milliseconds: int) -> str:
    return str(Decimal(milliseconds, 3))

"""The analysis cycle: purge, shut off, inject, switch the valves on time, integrate, conclude."""

import asyncio
import gc
from time import ticks_ms

from pipegc.analyzer import Analyzer
from pipegc.chromatogram.identify import Identifier
from pipegc.control.channel import Channel
from pipegc.control.clock import Clock
from pipegc.control.oven import Oven
from pipegc.fixed import Decimal
from pipegc.hardware.board import Board
from pipegc.health import flags as flag
from pipegc.health.alarms import DETECTOR_FAULT
from pipegc.methods.method import Method, Stream
from pipegc.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_WATCH_MS = 500
_OPENING_MS = 900  # for a stream valve to act and the pressure to come up
_LATE_MS = 150  # a valve later than this has moved the cut


class Sequencer:
    def __init__(
        self,
        method: Method,
        analyzer: Analyzer,
        board: Board,
        channels: dict[str, Channel],
        ovens: dict[str, Oven],
        clock: Clock,
    ) -> None:
        self._method = method
        self._analyzer = analyzer
        self._board = board
        self._channels = channels
        self._ovens = ovens
        self._clock = clock
        self._identifiers = {
            name: Identifier(part.windows, part.max_drift_per_mille)
            for name, part in method.detectors.items()
        }
        self._flowing: Stream | None = None
        self._purged_ms = 0  # when the flowing stream will have purged the loop
        self._starved: tuple[int, int] | None = None  # when its pressure was last low, and how low

    async def run(self, between_runs: "Callable[[], bool]") -> None:
        """`between_runs` is called when a flash write would harm nothing. False holds the cycle."""
        self._flowing = None
        sampling = self._method.sampling
        # The columns may still hold the sample of a run that was cut short.
        shut_off_ms = self._clock.now_ms() + self._method.flush_ms
        while True:
            stream = self._choose_stream() if between_runs() else None
            self._check_flow()
            now_ms = self._clock.now_ms()
            wait_ms = max(shut_off_ms, self._purged_ms) - now_ms
            if not stream or wait_ms > 0:
                await asyncio.sleep_ms(min(wait_ms, _WATCH_MS) if stream else _WATCH_MS)
                continue
            if now_ms - shut_off_ms > _LATE_MS:  # else keep the beat, so that no error adds up
                shut_off_ms = now_ms
            await self._cycle(stream, shut_off_ms + sampling.settle_ms)
            shut_off_ms += self._method.cycle_ms

    def _choose_stream(self) -> Stream | None:
        analyzer = self._analyzer
        stream = analyzer.next_stream(self._method, self._clock.now_ms())
        if not stream:
            analyzer.state = "stopped"
        elif not all([oven.ready for oven in self._ovens.values()]):
            analyzer.state = "warming"
            stream = None  # calibration gas is too dear to leave flowing
        else:
            analyzer.state = "purging"
        self._select(stream)
        return stream

    def _select(self, stream: Stream | None) -> None:
        if stream is self._flowing:
            return
        if self._flowing:
            self._board.solenoids.set(self._flowing.valve, False)
        if stream:
            self._board.solenoids.set(stream.valve, True)
            self._purged_ms = self._clock.now_ms() + self._method.sampling.purge_ms
        self._flowing, self._starved = stream, None

    async def _cycle(self, stream: Stream, inject_ms: int) -> None:
        method, analyzer = self._method, self._analyzer
        run = analyzer.current = Run(method, stream, inject_ms)
        analyzer.state = "analysing" if stream.number else "calibrating"
        self._read_pressures(run)
        self._board.solenoids.set(method.sampling.shutoff_valve, True)
        for name, detector in method.detectors.items():
            self._channels[name].prepare(detector)
        gc.collect()  # now, so that it does not fall on a valve event
        await self._clock.sleep_until(inject_ms)
        run.injected_ms = self._clock.now_ms()

        await self._elute(run)
        await self._integrate(run)
        analyzer.conclude(run, self._clock.now_ms())
        if not run.flags.reasons_invalid:
            for name, table in run.tables.items():
                self._identifiers[name].follow(table.peaks)

    async def _elute(self, run: Run) -> None:
        method = self._method
        injected_ticks = ticks_ms()
        for name, detector in method.detectors.items():
            self._channels[name].start(detector, injected_ticks, method.run_ms)
        resumed = False
        for event in method.events:
            if not resumed and event.at_ms > method.sampling.resume_ms:
                resumed = await self._resume_purge(run)
            late_ms = await self._watch_until(run, event.at_ms)
            self._board.solenoids.set(event.valve, event.on)
            if late_ms > _LATE_MS:
                run.flags.add(flag.VALVE_LATE, f"{event.valve} by {late_ms} ms")
        if not resumed:
            await self._resume_purge(run)
        await self._watch_until(run, method.run_ms)
        for name in method.detectors:
            self._channels[name].stop(method.run_ms)

    async def _resume_purge(self, run: Run) -> bool:
        """The loop is free again: start the next sample through it."""
        sampling = self._method.sampling
        await self._watch_until(run, sampling.resume_ms)
        self._select(self._analyzer.next_stream(self._method, self._clock.now_ms()))
        self._board.solenoids.set(sampling.shutoff_valve, False)
        self._purged_ms = self._clock.now_ms() + sampling.purge_ms
        return True

    async def _watch_until(self, run: Run, at_ms: int) -> int:
        """Record, and watch the conditions, until a time in the run. Returns how late that is."""
        deadline_ms = run.injected_ms + at_ms
        while deadline_ms - self._clock.now_ms() > _WATCH_MS:
            for name in self._method.detectors:
                self._channels[name].drain()
            self._check_conditions(run)
            await asyncio.sleep_ms(_WATCH_MS)
        for name in self._method.detectors:  # events may follow each other closely for long
            self._channels[name].drain()
        return await self._clock.sleep_until(deadline_ms)

    def _read_pressures(self, run: Run) -> None:
        for name in sorted(self._board.pressures):
            run.pressures_pa[name] = self._board.pressures[name].read_pa()
        self._check_flow()
        sampling = self._method.sampling
        if self._starved and self._clock.now_ms() - self._starved[0] < sampling.purge_ms:
            found, least = Decimal(self._starved[1], 3).text(0), Decimal(sampling.min_pa, 3)
            run.flags.add(flag.NO_SAMPLE_FLOW, f"{found} kPa during the purge is below {least}")
        self._starved = None

    def _check_flow(self) -> None:
        """A purge that was interrupted leaves some of the previous stream in the loop."""
        sampling, now_ms = self._method.sampling, self._clock.now_ms()
        opening = now_ms < self._purged_ms - sampling.purge_ms + _OPENING_MS
        if sampling.min_pa and self._flowing and not opening:
            found_pa = self._board.pressures["sample"].read_pa()
            if found_pa < sampling.min_pa:
                self._starved = (now_ms, found_pa)

    def _check_conditions(self, run: Run) -> None:
        self._check_flow()
        raised = run.flags.names
        for name, oven in self._ovens.items():
            if not oven.in_limits and flag.OVEN_OUT_OF_LIMITS not in raised:
                found = (
                    "unreadable" if oven.temperature_c is None else f"at {oven.temperature_c:.2f} C"
                )
                run.flags.add(flag.OVEN_OUT_OF_LIMITS, f"{name} was {found}")
        limits_pa = self._method.carrier_pa
        if limits_pa and flag.CARRIER_OUT_OF_LIMITS not in raised:
            carrier_pa = self._board.pressures["carrier"].read_pa()
            if not limits_pa[0] <= carrier_pa <= limits_pa[1]:
                found, low, high = [Decimal(pa, 3).text(1) for pa in (carrier_pa,) + limits_pa]
                run.flags.add(flag.CARRIER_OUT_OF_LIMITS, f"{found} kPa is outside {low} to {high}")

    async def _integrate(self, run: Run) -> None:
        measured = self._analyzer.measured_in(run)
        for name, detector in self._method.detectors.items():
            channel = self._channels[name]
            channel.verify()
            self._analyzer.alarms.set(DETECTOR_FAULT, name, channel.fault)
            if channel.fault:
                run.flags.add(flag.HARDWARE_FAULT, channel.fault)
            if channel.recorder.lost:
                run.flags.add(flag.LOST_SAMPLES, f"{channel.recorder.lost} from {name}")
            run.add_table(
                name, await channel.integrate(detector), self._identifiers[name], measured
            )

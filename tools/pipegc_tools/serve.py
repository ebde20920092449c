"""Runs the simulated analyzer against the wall clock, with its console on a pseudo-terminal."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pipegc.errors import InputError
from pipegc_sim.cpython import Simulation
from pipegc_sim.standins import UsbPort
from pipegc_tools.output import Report
from pipegc_tools.station import Station

_STEP_WALL_S = 0.02
_MOST_STEP_S = 10.0
_MOST_UNREAD = 4096  # past this the sender waits, as it would on USB


@contextmanager
def console_device() -> Iterator[tuple[int, str]]:
    """(our end, the path of the terminal's end)"""
    if not hasattr(os, "openpty"):
        raise InputError("--serve needs a pseudo-terminal, which this system does not have")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    try:
        yield ours, os.ttyname(theirs)  # `theirs` stays open, so that terminals may come and go
    finally:
        os.close(ours)
        os.close(theirs)


def serve(station: Station, console: int, speed: float) -> Iterator[Report]:
    """Results, until an interrupt or a request to terminate."""
    stops = (signal.SIGINT, signal.SIGTERM)
    stopped: list[int] = []
    before = [signal.signal(stop, lambda number, _: stopped.append(number)) for stop in stops]
    try:
        with Simulation(station.scenario, station.flash) as simulation:
            timeline = simulation.rig.timeline
            while not stopped:
                began_s, simulated_s = time.monotonic(), timeline.now_s
                simulation.run(min(_STEP_WALL_S * speed, _MOST_STEP_S))
                _exchange(simulation.rig.usb, console)
                while simulation.probe.results:
                    yield station.with_truth(simulation.probe.results.pop(0))
                due_s = began_s + (timeline.now_s - simulated_s) / speed
                time.sleep(max(0.0, due_s - time.monotonic()))
    finally:
        for stop, handler in zip(stops, before):
            signal.signal(stop, handler)


def _exchange(usb: UsbPort, console: int) -> None:
    with suppress(BlockingIOError):
        if len(usb.to_board) < _MOST_UNREAD:
            usb.to_board += os.read(console, _MOST_UNREAD)
    with suppress(BlockingIOError):
        usb.from_board = usb.from_board[os.write(console, usb.from_board) :]

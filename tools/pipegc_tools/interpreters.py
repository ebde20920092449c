"""Gets results from a simulated station, on either interpreter."""

import subprocess
from collections.abc import Callable, Iterator
from typing import Literal

from pipegc_sim import layout, remote
from pipegc_sim.simulation import Simulation
from pipegc_tools.output import Report, status
from pipegc_tools.station import Station

Interpreter = Literal["cpython", "micropython"]
_STORING_S = 8  # for the last run's trace to be stored


class StalledError(Exception):
    """The analyzer will give no more results; the message says why."""


def simulate(station: Station, interpreter: Interpreter = "cpython") -> Simulation:
    port = remote.UnixPort() if interpreter == "micropython" else None
    return Simulation(station.scenario, station.flash, port)


def results_of(
    station: Station, runs: int, interpreter: Interpreter = "cpython"
) -> Iterator[Report]:
    with simulate(station, interpreter) as simulation:
        for _ in range(runs):
            with status("Simulating") as say:
                result = next_result(simulation, say)
            yield station.with_truth(result)
        simulation.run(_STORING_S)


def next_result(simulation: Simulation, say: Callable[[str], None] = lambda _: None) -> str:
    probe = simulation.probe
    while not probe.results:
        simulation.run(60, lambda: probe.results)
        say(f"{simulation.rig.timeline.now_s / 60:.0f} simulated minutes: {probe.news['state']}")
        if probe.stalled:
            raise StalledError(probe.stalled)
    return probe.results.pop(0)


def run_micropython(arguments: list[str]) -> list[str]:
    """The lines that the Unix port prints, with the firmware's source on its path."""
    done = subprocess.run(
        [remote.program(), "-X", "heapsize=64M", *arguments],
        env={"MICROPYPATH": f".frozen:{layout.PACKAGE.parent}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"MicroPython failed:\n{done.stdout}{done.stderr}")
    return done.stdout.splitlines()

"""Accuracy and repeatability of the whole simulated analyzer."""

from dataclasses import dataclass
from itertools import pairwise

from pipegc.metrology.gas import PERCENT_PLACES, PERCENT_PPB
from pipegc.metrology.precision import d1945_reproducibility_ppb, gpa2261_repeatability_ppb
from pipegc_sim.cpython import Simulation
from pipegc_sim.plant.gases import PIPELINE, STANDARD
from pipegc_tools.bench.statistics import Scatter, heating_value
from pipegc_tools.presets import Amounts
from pipegc_tools.station import Choices, set_up

_INERTS = ("nitrogen", "carbon dioxide")


def _scaled(hydrocarbons: float, inerts: float) -> Amounts:
    gas = {name: x * (inerts if name in _INERTS else hydrocarbons) for name, x in STANDARD.items()}
    return gas | {"methane": 100 - sum(x for name, x in gas.items() if name != "methane")}


GASES = {
    "pipeline": PIPELINE,
    "all halved": _scaled(0.5, 0.5),
    "all doubled": _scaled(2, 2),
    "rich": _scaled(2, 0.5),
    "lean": _scaled(0.5, 2),
}


@dataclass
class Campaign:
    valid_runs: int
    error_over_reproducibility: float  # the worst of any component in any run; 1 is the limit
    step_over_repeatability: float  # likewise, between successive runs
    heating_value: Scatter
    column_error_c: float  # the worst, of the column itself and not its sensor


def run_campaign(gas: Amounts, runs: int, ambient_c: float, seed: int) -> Campaign:
    column_error_c = 0.0
    with (
        set_up(Choices([gas], seed=seed, ambient_c=ambient_c)) as station,
        Simulation(station.scenario, station.flash) as simulation,
    ):
        probe, setpoint_c = simulation.probe, station.method.zones["oven"].setpoint_c
        while len(probe.results) < runs:
            simulation.run(2)
            if probe.stalled:
                raise RuntimeError(probe.stalled)
            if probe.app.analyzer.current:
                column_error_c = max(
                    column_error_c, abs(simulation.rig.plant.oven.column_c - setpoint_c)
                )
        reports = [station.with_truth(result) for result in probe.results]

    errors, steps = [], []
    for name, amount in gas.items():
        truth = round(amount * PERCENT_PPB)
        found = [report["composition"][name].scaled(PERCENT_PLACES) for report in reports]
        errors += [abs(x - truth) / d1945_reproducibility_ppb(truth) for x in found]
        steps += [abs(a - b) / gpa2261_repeatability_ppb(name, truth) for a, b in pairwise(found)]
    values = [float(str(report["properties"]["gross_dry_real"])) for report in reports]
    valid_runs = sum(report["valid"] for report in reports)
    return Campaign(
        valid_runs, max(errors), max(steps), Scatter.of(values, heating_value(gas)), column_error_c
    )

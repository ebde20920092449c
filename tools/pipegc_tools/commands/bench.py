"""`pipegc bench`."""

from typing import Annotated

import typer

from pipegc_tools.bench import analyzer as campaigns
from pipegc_tools.bench import shapes as traces
from pipegc_tools.bench import speed as timings

app = typer.Typer(help="Measure the figures that the manual quotes.", no_args_is_help=True)

Runs = Annotated[int, typer.Option(min=2, help="For each row.")]


@app.command()
def analyzer(runs: Runs = 30, seed: int = 1) -> None:
    """Accuracy, repeatability and oven control of the simulated analyzer."""
    print("Simulated. Error and step are the worst, as shares of D1945 reproducibility and of")
    print("GPA 2261 repeatability. Heating value (HV) is in % of the truth.")
    print("gas          air C  valid  error  step  HV bias  HV worst  HV 2 sigma  column C")
    for number, (name, gas) in enumerate(campaigns.GASES.items()):
        for ambient_c in (-18, 55):
            found = campaigns.run_campaign(
                gas, runs, ambient_c, 1000 * seed + 100 * number + ambient_c
            )
            value = found.heating_value
            print(
                f"{name:<12}{ambient_c:>6}{found.valid_runs:>7}{found.error_over_reproducibility:>7.2f}"
                f"{found.step_over_repeatability:>6.2f}{value.bias_percent:>+9.3f}{value.worst_percent:>10.3f}"
                f"{value.two_sigma_percent:>12.4f}{found.column_error_c:>10.3f}",
                flush=True,
            )


@app.command()
def shapes(
    runs: Runs = 100,
    wander_s: Annotated[float, typer.Option(min=1, help="The time scale of the wander.")] = 50,
) -> None:
    """The integrator alone, on synthetic natural-gas traces of known areas."""
    print("Simulated. Heating value in % of the truth, from the true response factors.")
    print("shape                    bias  2 sigma")
    for name, shape in traces.SHAPES.items():
        found = traces.heating_value_scatter(shape, runs, traces.Conditions(wander_s=wander_s))
        print(f"{name:<22}{found.bias_percent:>+7.3f}{found.two_sigma_percent:>9.4f}", flush=True)


@app.command()
def speed(runs: Runs = 10) -> None:
    """The integrator on MicroPython's Unix port, and the simulator on CPython."""
    point_us, cycle_s = timings.measure(runs)
    print(f"Integration on the Unix port: {point_us:.2f} us a point")
    print(f"A simulated 4-minute cycle on CPython: {cycle_s:.2f} s")

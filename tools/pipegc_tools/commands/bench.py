"""`pipegc bench`."""

from statistics import median, pstdev
from typing import Annotated

import numpy as np
import typer

from pipegc_sim.pollers import POLLERS
from pipegc_tools.bench import analyzer as campaigns
from pipegc_tools.bench import precision as scatters
from pipegc_tools.bench import shapes as traces
from pipegc_tools.bench import spectra as mass_spectra
from pipegc_tools.bench import speed as timings
from pipegc_tools.bench import turns as holds
from pipegc_tools.bench.coverage import run_trials
from pipegc_tools.bench.linearity import METHANE_PERCENTS, run_overloaded
from pipegc_tools.bench.methods import heating_value_error_percent, run_method
from pipegc_tools.bench.polling import poll_for
from pipegc_tools.interpreters import Interpreter
from pipegc_tools.output import DONE, NOT_VALID, progress
from pipegc_tools.presets import CHROMATOGRAPHS, PRESETS
from pipegc_tools.station import Choices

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
def methods(runs: Runs = 5, seed: int = 1, ambient: float = 20) -> None:
    """How well each shipped method recovers the simulated gas."""
    print("Simulated; the worst of the runs. Error is a share of D1945 reproducibility.")
    print("method                 valid  error  HV, %  column C  points")
    for name in CHROMATOGRAPHS:
        found = run_method(Choices(method=name, seed=seed, ambient_c=ambient), runs)
        valid = sum(report["valid"] for report in found.reports)
        print(
            f"{name:<23}{valid:>5}{found.error_over_reproducibility:>7.2f}"
            f"{found.heating_value_percent:>7.3f}{found.column_error_c:>10.3f}{found.trace_points:>8}",
            flush=True,
        )


@app.command()
def linearity(runs: Runs = 5, seed: int = 1) -> None:
    """Heating value with an oversize loop, calibrated at one level and at three."""
    print("Simulated. The worst error of heating value, in %, by mol % of methane.")
    print(f"{'method':<20}" + "".join(f"{amount:>8}" for amount in METHANE_PERCENTS) + "  valid")
    for name in ("gpa2261", "gpa2261-multilevel"):
        reports = run_overloaded(name, runs, seed).reports
        errors = [heating_value_error_percent(report) for report in reports]
        gases = len(METHANE_PERCENTS)
        worst = "".join(f"{max(errors[n::gases], key=abs):>+8.3f}" for n in range(gases))
        print(f"{name:<20}{worst}{sum(report['valid'] for report in reports):>7}", flush=True)


@app.command()
def coverage(runs: Runs = 200, seed: int = 1, multilevel: bool = False) -> None:
    """How often the stated 95 % interval of the heating value holds the truth."""
    trials = run_trials(
        range(1000 * seed, 1000 * seed + runs), "gpa2261-multilevel" if multilevel else "gpa2261"
    )
    print(f"Simulated: {runs} analyses, each with its own certificate error and calibration.")
    print(f"{len(trials)} were valid.")
    print("interval                   holds  median half-width, %  errors over u, rms")
    for name, stated in (
        ("as stated", [trial.stated_percent for trial in trials]),
        ("without the constants", [trial.measured_percent for trial in trials]),
    ):
        ratios = [trial.error_percent / u for trial, u in zip(trials, stated)]
        holds = sum(abs(ratio) <= 2 for ratio in ratios) / len(ratios)
        print(f"{name:<24}{holds:>8.1%}{2 * median(stated):>22.3f}{pstdev(ratios, 0):>20.2f}")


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


@app.command()
def turns(runs: Runs = 30) -> None:
    """How long each turn of the scheduler takes on the Unix port, under constant polling."""
    found = holds.measure(runs)
    print("turns, ms            count  median  99.9 %  longest  under 0.3")
    for name, times_us in (
        ("while integrating", found.integrating_us),
        ("others", found.others_us),
    ):
        middle, high, longest = np.percentile(times_us, [50, 99.9, 100]) / 1000
        quick = np.mean(times_us < 300)
        print(
            f"{name:<18}{len(times_us):>8}{middle:>8.3f}{high:>8.3f}{longest:>9.2f}{quick:>11.3%}"
        )
    print(f"{found.requests} requests, {found.unanswered} unanswered.", end=" ")
    print(f"{found.lost_samples} runs lost a detector sample.")


@app.command()
def pollers(hours: Annotated[float, typer.Option(min=1)] = 24, seed: int = 1) -> int:
    """Four scripted flow computers on one analyzer, each in turn on RS-485 and the rest on TCP."""
    print("Simulated.   poller       port      due  missed  twice  mixed")
    faults = 0
    for turn, on_rs485 in enumerate(POLLERS):
        for name, tally in poll_for(hours, on_rs485, seed + turn).items():
            port = "RS-485" if name == on_rs485 else "TCP"
            counts = f"{tally.due:>7}{tally.missed:>8}{tally.twice:>7}{tally.mixed:>7}"
            print(f"seed {seed + turn:<8}{name:<13}{port:<6}{counts}", flush=True)
            faults += tally.missed + tally.twice + tally.mixed
    return NOT_VALID if faults else DONE


@app.command()
def fuzz(frames: Annotated[int, typer.Option(min=1)] = 1_000_000, seed: int = 1) -> int:
    """Random and mutated Modbus frames, with each reply checked against a model."""
    from pipegc_tools.bench.fuzz import fuzz as try_frames

    found = try_frames(frames, seed)
    print(f"{found.frames} frames, {found.replies} replies, {len(found.faults)} faults.", end=" ")
    print(f"The slowest took {found.slowest_ms:.1f} ms on CPython.", *found.faults[:10], sep="\n")
    return NOT_VALID if found.faults else DONE


@app.command()
def wear(
    days: Annotated[int, typer.Option(min=1, help="Counted once the flash is full.")] = 100,
    streams: Annotated[int, typer.Option(min=1, max=4)] = 1,
    board: str = "pico2",
) -> None:
    """The days of analyses that the flash holds, and its life from counted erases."""
    from pipegc_tools.bench.wear import ENDURANCE, measure

    found = measure(days, streams, board)
    print(f"On LittleFS it held {found.days_kept:.1f} days of analyses or more.")
    print(f"{found.erases_per_day:.0f} erases a day; worst block {found.worst_block_per_day:.1f}.")
    print(f"At that rate it reaches {ENDURANCE} in {found.years:.0f} years.")


@app.command()
def memory(
    method: Annotated[list[str] | None, typer.Option(help="All that ship, if none.")] = None,
    heap_kb: Annotated[int, typer.Option(min=100)] = 720,
) -> int:
    """The heap that each method takes on the Unix port, with polling, records and the console."""
    from pipegc_tools.bench.memory import measure

    print(f"The most that is live between turns, and whether it runs in a heap of {heap_kb} kB.")
    fits = []
    for name in method or list(PRESETS):
        found = measure(name, heap_kb)
        print(f"{name:<23}{found.peak_kb:>5} kB  {'runs' if found.fitted else 'FAILS'}", flush=True)
        fits.append(found.fitted)
    return DONE if all(fits) else NOT_VALID


@app.command()
def soak(
    days: Annotated[float, typer.Option(min=0.15, max=30)] = 14,
    cuts: Annotated[int, typer.Option(min=0, help="Of the power, at random.")] = 100,
    interpreter: Interpreter = "cpython",
    seed: int = 1,
) -> int:
    """Days of running on real LittleFS, under polling, daily ambient swings and power cuts."""
    from pipegc_tools.bench.soak import soak as run_soak

    with progress("Soaking", 86400 * days) as advance:
        found = run_soak(days, cuts, interpreter, seed, advance)
    valid, polled = sum(result["valid"] for result in found.results), found.polled
    heap, cycle = found.early_and_late(found.heaps), found.early_and_late(found.cycles_s)
    unit = "bytes" if interpreter == "micropython" else "objects and members"
    lines = [
        f"Simulated: {days:g} days on {interpreter}.",
        f"{len(found.cuts)} power cuts, {found.cuts_in_writes} of them during a write.",
        f"{len(found.results)} results, {valid} valid; {found.wrong_results} of those wrong.",
        f"The worst error of heating value was {found.worst_percent:.3f} %.",
        f"{found.missed_cycles} cycles missed, {found.lost_records} records lost,"
        f" {found.writes_in_runs} writes during runs.",
        f"The poller missed {polled.missed}; took {polled.twice} twice and {polled.mixed} mixed.",
        f"Heap, early and late: {heap[0]:.0f} and {heap[1]:.0f} {unit}.",
        f"A cycle, early and late: {cycle[0]:.2f} and {cycle[1]:.2f} s.",
    ]
    print(*lines, *[f"FAILED: {failure}" for failure in found.failures] or ["Passed."], sep="\n")
    return NOT_VALID if found.failures else DONE


@app.command()
def spectra(trials: Runs = 400, runs: Runs = 150, seed: int = 1) -> None:
    """ASTM D2650's Table 2 sample, from noisy spectra and on the simulated spectrometer."""
    print("Simulated. Bias is the worst component's; scatter is the rms of all, in mol %.")
    print("                         valid %   bias  scatter  within U95 %")
    for name, scatter in (
        ("scheme 16", mass_spectra.noisy_trials("16", trials, seed)),
        ("least squares", mass_spectra.noisy_trials(None, trials, seed)),
        ("the analyzer, d2650", mass_spectra.analyzer_trials(runs, seed)),
    ):
        print(
            f"{name:<25}{scatter.valid_percent:>7.1f}{scatter.bias:>7.3f}{scatter.rms:>9.3f}"
            f"{scatter.covered_percent:>14.1f}"
        )
    solve_ms, whole_ms = mass_spectra.time_on_the_unix_port(seed)
    print(
        f"22 gases over 100 masses: {solve_ms:.1f} ms to solve, {whole_ms:.1f} ms with properties."
    )


@app.command()
def precision(runs: Runs = 150, seed: int = 1) -> None:
    """2 sigma of heating value in %, beside that of an integrator told the true peak limits."""
    print("air C  simulated  told the limits")
    for ambient_c in (-18, 20, 55):
        found = scatters.measure(ambient_c, runs, 100 * seed + ambient_c)
        print(f"{ambient_c:>5}{found.ours_percent:>11.4f}{found.told_percent:>17.4f}", flush=True)

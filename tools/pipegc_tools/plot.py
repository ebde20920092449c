"""Draws a chromatogram."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipegc.errors import InputError
from pipegc_tools.files.traces import Floats
from pipegc_tools.output import Report

INK, FILL, RED, _VALVE = "#1f3b57", "#9cc3e6", "#c0392b", "#8a8a8a"


def save_chromatogram(
    path: Path,
    title: str,
    trace: tuple[Floats, Floats],
    peaks: list[Report],
    valves: list[tuple[float, str]],
) -> None:
    """`trace` is seconds and microvolts. Methane dwarfs the rest, so there are two scales."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    whole, detail = figure.subplots(2, 1, sharex=True, height_ratios=(1, 2))
    times_s, signal_uv = trace
    floor_mv = float(np.median(signal_uv)) / 1000
    heights_mv = sorted(_number(peak["height"]) / 1000 for peak in peaks)
    reach_mv = 1.35 * (heights_mv[-2] if len(heights_mv) > 1 else 1.0)
    for axes in (whole, detail):
        axes.plot(times_s, signal_uv / 1000, color=INK, linewidth=0.8)
        axes.set_ylabel("Detector, mV")
        axes.spines[["top", "right"]].set_visible(False)
        for peak in peaks:
            _shade(axes, trace, peak)
    whole.set_title(title, loc="left")
    detail.set(xlabel="Seconds after injection", xlim=(-5, times_s[-1] + 3))
    detail.set_ylim(floor_mv - 0.08 * reach_mv, floor_mv + reach_mv)
    for peak in peaks:
        top_mv = (_number(peak["baseline"][1]) + _number(peak["height"])) / 1000
        off_scale = top_mv > floor_mv + reach_mv
        (whole if off_scale else detail).annotate(
            peak["name"] or "unknown",
            (_number(peak["rt_s"]), top_mv),
            xytext=(6, -10) if off_scale else (0, 4),
            textcoords="offset points",
            rotation=0 if off_scale else 90,
            ha="left" if off_scale else "center",
            fontsize=9,
        )
    for time_s, label in valves:
        detail.axvline(time_s, color=_VALVE, linewidth=0.6, linestyle=":")
        detail.text(
            time_s,
            0.99,
            label,
            transform=detail.get_xaxis_transform(),
            rotation=90,
            ha="right",
            va="top",
            fontsize=8,
            color=_VALVE,
        )
    save_figure(figure, path)


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: the picture must be a .png or an .svg file")


def save_figure(figure: Figure, path: Path) -> None:
    check_picture_name(path)
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _shade(axes: Axes, trace: tuple[Floats, Floats], peak: Report) -> None:
    times_s, signal_uv = trace
    start_s, end_s = _number(peak["start_s"]), _number(peak["end_s"])
    inside = (times_s >= start_s) & (times_s <= end_s)
    knots_s = [start_s, (start_s + end_s) / 2, end_s]
    baseline_mv = np.interp(times_s[inside], knots_s, [_number(v) / 1000 for v in peak["baseline"]])
    axes.fill_between(
        times_s[inside], baseline_mv, signal_uv[inside] / 1000, color=FILL, linewidth=0
    )
    axes.plot(times_s[inside], baseline_mv, color=RED, linewidth=0.8)
    axes.vlines(
        times_s[inside][:1],
        baseline_mv[:1],
        signal_uv[inside][:1] / 1000,
        color=RED,
        linewidth=0.8,
    )


def _number(value: object) -> float:
    return float(str(value))

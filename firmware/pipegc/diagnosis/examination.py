"""Looks at each run for signs, and keeps the forecasts."""

from pipegc.calibrator import Calibration
from pipegc.chromatogram.trace import Trace
from pipegc.diagnosis import forerunner, gas_signs, upsets
from pipegc.diagnosis.footprint import Footprint
from pipegc.diagnosis.gas_signs import NITROGEN
from pipegc.diagnosis.history import History, scaled
from pipegc.diagnosis.run_signs import margins_s, signs_of_run, spoilers
from pipegc.diagnosis.trend import Trend
from pipegc.health import flags as flag
from pipegc.methods.sampling import DAILY
from pipegc.metrology.composition import Mixture
from pipegc.metrology.gas import PERCENT_PPB
from pipegc.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from pipegc.diagnosis.rules import Signs

_MIXING = (0.6, 0.5)  # a stream that goes further has been switched
_STANDARD = "the calibration gas"
_STANDING = ("peaks-early", "peaks-late", "nonlinear")  # these may last, and leave the gas right
# In mol % of hydrogen
_LEAST_BLANK = 0.06  # less than this in the calibration gas is noise
_MOST_REMEMBERED = 0.15  # so that a large amount is forgotten as soon as a small one


def examine_trace(run: Run, trace: Trace, usual: Footprint | None) -> "Generator[None, None, None]":
    """What the first detector shows besides its peaks."""
    footprint, method = run.footprint, run.method
    events_ms, resume_ms = [event.at_ms for event in method.events], [method.sampling.resume_ms]
    footprint.lags_ms = yield from upsets.lags_of(trace, footprint.noise, events_ms, resume_ms)
    peaks_ms = (usual or footprint).peaks_ms
    if NITROGEN in peaks_ms:
        usual_ms, width_ms = peaks_ms[NITROGEN]
        rt_ms = footprint.peaks_ms.get(NITROGEN, [usual_ms])[0]
        ends_ms = [min(at + 2 * wide, rt_ms - 1) for at, wide in peaks_ms.values() if at < usual_ms]
        footprint.forerunner = yield from forerunner.area_before(
            trace, footprint.noise, (rt_ms, width_ms), events_ms + resume_ms + ends_ms
        )


def examine_run(
    run: Run, composition: Mixture | None, calibration: Calibration, history: History
) -> "Generator[None, None, None]":
    """Notes its signs, and flags it if they spoil it. A calibration run has no composition."""
    first, stream = calibration.first or calibration, run.stream.number
    signs = history.signs[stream] = signs_of_run(run, first.footprint, calibration.carrier_pa)
    if flag.NONLINEAR in run.flags.names:
        signs["nonlinear"] = run.flags.detail(flag.NONLINEAR)
    _forecast(run, history)
    yield
    if composition and run.tables:
        _examine_gas(run, composition, calibration, history, signs)
        _examine_hydrogen(run, calibration, history, signs)
    history.previous = stream if stream or run.stream.role == DAILY else None
    for evidence in spoilers(run, calibration.footprint if stream else None, signs):
        run.flags.add(flag.SPOILT_RUN, evidence)


def _examine_gas(
    run: Run, composition: Mixture, calibration: Calibration, history: History, signs: "Signs"
) -> None:
    recipe, stream = run.method.recipe, run.stream.number
    if recipe.partial or recipe.by_difference or not composition.normalized_ppb:
        return
    total = composition.corrected_total_ppb / PERCENT_PPB
    gas = {name: ppb / PERCENT_PPB for name, ppb in composition.injected_ppb.items()}
    now = scaled(gas, total)
    standard = {key[1]: one.amount_ppb / PERCENT_PPB for key, one in calibration.responses.items()}
    if calibration.barometer_at(run.pressures_pa) != (1, 1):  # else the weather would be blamed
        gas_signs.check_total(total, gas, standard, signs)
    before, creeping = history.sound.get(stream), False
    if before:
        others, restless = history.gases(run.method, stream), history.is_restless(stream)
        others[_STANDARD] = standard
        creeping = gas_signs.check_step(now, before, signs, restless)
        towards = gas_signs.check_mixing(gas, scaled(before, 100), others, _MIXING, signs, restless)
        creeping = creeping or bool(towards)
        if "follows-other-gas" in signs and history.previous is not None:
            names = [_STANDARD] + [one.name for one in run.method.streams]
            if towards == names[history.previous]:
                signs["carry-over"] = (
                    signs["follows-other-gas"] + ", which was injected just before"
                )
    history.suspect[stream] = any([sign not in _STANDING for sign in signs])
    # Only a real change moves the mark, so that the steps of a growing leak add up.
    held = creeping or history.suspect[stream] or run.flags.reasons_invalid
    history.note_gas(stream, None if held else now)


def _examine_hydrogen(run: Run, calibration: Calibration, history: History, signs: "Signs") -> None:
    recipe, stream = run.method.recipe, run.stream.number
    key = (next(iter(run.method.detectors)), NITROGEN)
    known = [name for _, name in recipe.quantities] + list(recipe.laboratory_ppb)
    if key not in calibration.responses or recipe.quantities[key].by_height or "hydrogen" in known:
        return
    nitrogen = calibration.responses[key]
    per_area = gas_signs.HYDROGEN_WEAKER * nitrogen.amount_ppb / PERCENT_PPB / nitrogen.size
    found, noise = [per_area * area for area in run.footprint.forerunner]
    blank = per_area * calibration.footprint.forerunner[0] if calibration.footprint else 0.0
    if abs(blank) > _LEAST_BLANK and blank * found > 0:  # its own noise must never make a peak
        found -= min(blank, found, key=abs)
    mean = (history.hydrogen.get(stream, 0.0) + found) / 2  # one run is too noisy
    spoilt = [sign for sign in signs if sign != "total-low" and sign not in _STANDING]
    history.hydrogen[stream] = 0 if spoilt else max(-_MOST_REMEMBERED, min(mean, _MOST_REMEMBERED))
    gas_signs.check_hydrogen(mean, found, noise, signs)


def _forecast(run: Run, history: History) -> None:
    limits_pa = run.method.carrier_pa
    if run.carrier_pa and limits_pa:
        history.carrier.add(run.injected_ms, run.carrier_pa)
        history.carrier_days = history.carrier.days_to_move(min(0, limits_pa[0] - run.carrier_pa))
    if run.flags.reasons_invalid or not run.footprint.peaks_ms:
        return
    for name, (rt_ms, _) in run.footprint.peaks_ms.items():
        history.retention.setdefault(name, Trend()).add(run.injected_ms, rt_ms / 1000)
    margins = margins_s(run.footprint, run)
    history.margin = margins[0][:2] if margins else None
    forecasts = [
        (history.retention[n].days_to_move(side * max(1e-6, x)), n) for x, n, side in margins
    ]
    known = [(days, name) for days, name in forecasts if days is not None]
    history.valve_days, history.valve_peak = min(known) if known else (None, None)

"""Looks at each run and each calibration for signs, and keeps the forecasts."""

from pipegc.calibrator import Calibration
from pipegc.chromatogram.trace import Trace
from pipegc.diagnosis import calibration_signs, forerunner, gas_signs, upsets
from pipegc.diagnosis.footprint import Footprint
from pipegc.diagnosis.gas_signs import NITROGEN
from pipegc.diagnosis.history import History
from pipegc.diagnosis.run_signs import margins_s, signs_of_run, spoilers
from pipegc.diagnosis.trend import Trend
from pipegc.health import flags as flag
from pipegc.methods.method import Method
from pipegc.metrology.composition import Mixture
from pipegc.metrology.gas import PERCENT_PPB, Gas
from pipegc.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from pipegc.diagnosis.gas_signs import Percents
    from pipegc.diagnosis.rules import Signs
    from pipegc.metrology.recipe import Key
    from pipegc.metrology.response import Response

_ODD_TOTAL_PPB = PERCENT_PPB // 20
_MIXING = (0.6, 0.4)  # a stream that goes further has been switched
_STANDARD = "the calibration gas"
_BLANK_HYDROGEN = 0.15  # mol %; the calibration gas's reading is noise, if it is less
_CERTIFICATE_SIGMAS = 3
_FIRST = "commissioning"
_HARMLESS = ("methane-weak", "certificate-total")  # a calibration with only these is still used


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
    history.previous = stream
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
    now, standard = _scaled(gas, total), _standard_of(calibration.responses)
    gas_signs.check_total(total, gas, standard, signs)
    before, creeping = history.sound.get(stream), False
    if before:
        others = _streams(run.method, history, stream)
        others[_STANDARD] = standard
        creeping = gas_signs.check_step(now, before, signs)
        towards = gas_signs.check_mixing(gas, _scaled(before, 100), others, _MIXING, signs)
        creeping = creeping or bool(towards)
        previous = run.method.streams[history.previous - 1].name if history.previous else _STANDARD
        if "follows-other-gas" in signs and towards == previous:
            signs["carry-over"] = signs["follows-other-gas"] + ", which was injected just before"
    # Only a real change moves the mark, so that the steps of a growing leak add up.
    if not creeping and not signs and not run.flags.reasons_invalid:
        history.sound[stream] = now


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
    found -= blank if abs(blank) > _BLANK_HYDROGEN else 0.0
    # One run is too noisy. The mean is capped so that it forgets a large amount as soon as a small.
    mean = (history.hydrogen.get(stream, 0.0) + found) / 2
    spoilt = [sign for sign in signs if sign != "total-low"]
    history.hydrogen[stream] = 0.0 if spoilt else max(-_BLANK_HYDROGEN, min(mean, _BLANK_HYDROGEN))
    gas_signs.check_hydrogen(mean, found, noise, signs)


def examine_calibration(
    made: Calibration, last: Calibration | None, method: Method, gas: Gas, history: History
) -> "tuple[Signs, str | None]":
    """Also, why it is refused, if it is. Only the first detector's areas are looked at."""
    signs: Signs = {}
    detector, quantities = next(iter(method.detectors)), method.recipe.quantities
    keys = [key for key in made.responses if key[0] == detector and not quantities[key].by_height]
    stated = _standard_of({key: made.responses[key] for key in keys})
    if abs(gas.total_ppb - 100 * PERCENT_PPB) > _ODD_TOTAL_PPB:
        signs["certificate-total"] = f"the certificate totals {gas.total_ppb / PERCENT_PPB:.2f} %"
    if method.schedule and method.schedule.line_per_mille < 1000:
        areas = {key[1]: made.responses[key].size / stated[key[1]] for key in keys}
        calibration_signs.check_physics(areas, stated, method.schedule.line_per_mille / 1000, signs)
    earlier = [(last, "the last calibration"), (last.first, _FIRST)] if last else []
    for other, since in earlier:
        if other and (other is last or all([sign in _HARMLESS for sign in signs])):
            shared = [key for key in keys if key in other.responses]
            _compare(made, other, shared, since, _streams(method, history, 0), signs)
            if other is not last:  # a detector may age, and that is what calibrating is for
                signs.pop("all-weak", None)
    if made.curves:
        signs.pop("methane-weak", None)
    return signs, "; ".join(
        [signs[sign] for sign in sorted(signs) if sign not in _HARMLESS]
    ) or None


def _compare(
    made: Calibration,
    other: Calibration,
    keys: "list[Key]",
    since: str,
    streams: "dict[str, Percents]",
    signs: "Signs",
) -> None:
    size = other.barometer_pa / made.barometer_pa if other.barometer_pa and made.barometer_pa else 1
    read, stated, doubts = {}, {}, {}
    for key in keys:
        new, old, name = made.responses[key], other.responses[key], key[1]
        read[name], stated[name] = (
            size * old.amount_of(new.size) / PERCENT_PPB,
            new.amount_ppb / PERCENT_PPB,
        )
        doubts[name] = gas_signs.tolerance(stated[name]) if since == _FIRST else 0.0
        if made.certificate_checksum != other.certificate_checksum:
            both = (new.uncertainty**2 + old.uncertainty**2) ** 0.5
            curvature = 0.001 * abs(new.amount_ppb - old.amount_ppb) / PERCENT_PPB
            doubts[name] += (_CERTIFICATE_SIGMAS * both + curvature) * stated[name]
    if keys:
        calibration_signs.check_change(read, stated, doubts, since, streams, signs)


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


def _streams(method: Method, history: History, but: int) -> "dict[str, Percents]":
    numbers = [number for number in history.sound if number != but]
    return {
        method.streams[number - 1].name: _scaled(history.sound[number], 100) for number in numbers
    }


def _standard_of(responses: "dict[Key, Response]") -> "Percents":
    return {key[1]: response.amount_ppb / PERCENT_PPB for key, response in responses.items()}


def _scaled(gas: "Percents", total: float) -> "Percents":
    scale = total / sum(gas.values())
    return {name: scale * x for name, x in gas.items()}

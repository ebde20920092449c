"""Flags from comparing a run with the calibration that it rests on."""

from pipegc.calibrator import Calibration
from pipegc.fixed import Decimal, divide
from pipegc.hardware.adc_ranges import to_nanovolts
from pipegc.health import flags as flag
from pipegc.metrology.gas import PERCENT_PPB
from pipegc.result import Findings, Result
from pipegc.run import Run

_LEAST_BUTANE_PPB = PERCENT_PPB // 20


def check_calibration(run: Run, calibration: Calibration, failure: str | None) -> None:
    flags, standard, schedule = run.flags, run.method.recipe.standard, run.method.schedule
    if failure:
        flags.add(flag.CALIBRATION_FAILED, failure)
    if calibration.doubt:
        flags.add(flag.CERTIFICATE_REFUSED, calibration.doubt)
    age_s = 0 if calibration.made_ms is None else (run.injected_ms - calibration.made_ms) // 1000
    if calibration.number and calibration.made_ms is None:
        flags.add(flag.CALIBRATION_OLD, "its age is not known, as the clock was not set")
    if age_s > standard.calibration_age_s:
        hours = Decimal(age_s // 360, 1)
        flags.add(
            flag.CALIBRATION_OLD, f"{hours} h, more than {standard.calibration_age_s // 3600}"
        )
    for key, linearity in calibration.linearity.items():
        if (
            schedule
            and key not in calibration.curves
            and not linearity.passes(schedule.linearity_per_mille)
        ):
            flags.add(
                flag.NONLINEAR, f"{key[1]}'s factor varies by {linearity.spread_percent.text(1)} %"
            )
    reference_pa, most = calibration.carrier_pa, standard.carrier_per_mille
    if reference_pa and most and run.carrier_range_pa:
        worst_pa = max([abs(pa - reference_pa) for pa in run.carrier_range_pa])
        if 1000 * worst_pa > most * reference_pa:
            moved, limit = Decimal(divide(10_000 * worst_pa, reference_pa), 2), Decimal(most, 1)
            flags.add(
                flag.CARRIER_OUT_OF_LIMITS, f"{moved} % from the calibration's, more than {limit}"
            )


def check_sensitivity(run: Run, result: Findings) -> None:
    """ASTM D1945 5.1 and GPA 2261 3.1.1."""
    if not isinstance(result, Result):
        return
    key = result.composition.sources.get("n-butane")
    amount_ppb = result.composition.normalized_ppb.get("n-butane", 0)
    if key and amount_ppb >= _LEAST_BUTANE_PPB:
        height_nv = to_nanovolts(run.readings[key].height, run.method.detectors[key[0]].gain)
        found_uv = divide(height_nv * PERCENT_PPB, 1000 * amount_ppb)
        if found_uv < result.standard.butane_uv_per_percent:
            run.flags.add(flag.LOW_SENSITIVITY, f"{found_uv} uV per mol % of n-butane")

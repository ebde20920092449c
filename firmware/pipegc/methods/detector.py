"""The part of a method that concerns one detector: its range, integration and peaks."""

from pipegc.chromatogram.identify import Window
from pipegc.chromatogram.integrator import Settings
from pipegc.config import Section
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.hardware.adc_ranges import GAINS, RATES, from_nanovolts
from pipegc.jsontext import record
from pipegc.metrology.calibration import Response, fit_through_zero
from pipegc.metrology.components import canonical
from pipegc.metrology.gas import PERCENT_PLACES


class DetectorMethod:
    def __init__(self, section: Section, run_ms: int) -> None:
        self.gain = section.choice("gain", GAINS)
        self.rate_sps = section.choice("rate_sps", sorted(RATES), 20)
        self.max_drift_per_mille = section.number("max_drift_percent", 1, "0", "25", "8")
        self.integration = self._integration(section.section("integration", optional=True))
        self.windows: list[Window] = []
        self.stored_responses: dict[str, Response] = record()
        for spelling, peak in section.named("peaks", 0, 32):
            try:
                name = canonical(spelling)
            except InputError as error:
                raise section.error("peaks", str(error)) from None
            self._add_peak(name, peak, run_ms)

    def _integration(self, section: Section) -> Settings:
        settings = Settings()
        settings.noise = self._counts(section.number("noise_uv", 3, "0", "1000", "0"))
        settings.min_height = self._counts(section.number("min_height_uv", 3, "0", "100000", "0"))
        settings.peak_width_us = section.number("peak_width_s", 6, "0", "120", "0")
        settings.balance_drops = (
            section.choice("drop", ("balanced", "valley"), "balanced") != "valley"
        )
        settings.compute_toes = (
            section.choice("toes", ("computed", "followed"), "computed") != "followed"
        )
        settings.negative_peaks = section.flag("negative_peaks", True)
        return settings

    def _add_peak(self, name: str, section: Section, run_ms: int) -> None:
        window = Window(
            name,
            section.number("rt_s", 6, "0.1", str(Decimal(run_ms, 3))),
            section.number("window_s", 6, "0.05", "120"),
        )
        window.search_us = section.number("reference_search_s", 6, "0", "120", "0")
        window.main = section.flag("main", False)
        window.negative = section.flag("negative", False)
        if window.negative and not self.integration.negative_peaks:
            raise section.error("negative", "integration.negative_peaks is false")
        for other in self.windows:
            if abs(other.rt_us - window.rt_us) < max(other.half_width_us, window.half_width_us):
                raise section.error("rt_s", f"is too close to {other.name} for the two windows")
        self.windows.append(window)
        points = [
            (
                point.number("mol_percent", PERCENT_PLACES, "0.00001", "100"),
                self._counts(point.number("area_uv_s", 9, "0.001", "1e9")),
            )
            for point in section.sections("points", 10, optional=True)
        ]
        if points:
            self.stored_responses[name] = fit_through_zero(points)

    def _counts(self, nanovolts: int) -> int:
        return from_nanovolts(nanovolts, self.gain)

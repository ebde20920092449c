"""The simulated analyzer must stay at least as unkind as the architecture page says."""

import numpy as np
import pytest
from pytest import approx

from pipegc_sim.mcu import TICKS_PERIOD, Mcu
from pipegc_sim.plant.arrangements import ARRANGEMENTS
from pipegc_sim.plant.band import Dose, eluted
from pipegc_sim.plant.gases import STANDARD
from pipegc_sim.plant.plant import Plant
from pipegc_sim.rng import Wander, stream_of
from pipegc_sim.timeline import Timeline


class Driven:
    """A plant with its oven pinned, and no firmware."""

    def __init__(self, column_c=80.0, seed=1):
        self.timeline = Timeline()
        self.plant = Plant(
            self.timeline, ARRANGEMENTS["c6-plus"](), seed, column_c, {"stream_1": STANDARD}
        )
        self.timeline.every(
            int(self.plant.step_s * 1e6), lambda: self.plant.step(lambda _: (0, 0, False))
        )

    def record(self, seconds):
        levels = []
        for _ in range(round(20 * seconds)):
            self.timeline.advance(50_000)
            levels.append(
                self.plant.detector_uv("tcd", self.timeline.now_s - 0.05, self.timeline.now_s)
            )
        return np.array(levels)

    def inject(self):
        for valve, wait_s in (
            ("stream_1", 200),
            ("sample_shutoff", 5),
            ("bypass", 5),
            ("inject", 0),
        ):
            self.plant.command(valve, True)
            self.timeline.advance(wait_s * 10**6)


def test_peaks_tail():
    x = np.linspace(-10, 20, 30001)
    shape = np.diff([eluted(t, 4) for t in x])
    top = shape.argmax()
    wide = np.flatnonzero(shape > 0.05 * shape.max())
    assert (wide[-1] - wide[0]) / (2 * (top - wide[0])) >= 1.2
    assert shape.sum() == approx(1)


def test_sensitivity_ratios_and_resolution(power_up):
    peaks = {p["name"]: p for p in power_up(gases=[STANDARD]).result()["peaks"]}
    assert peaks["n-butane"]["height"] / STANDARD["n-butane"] <= 1000
    assert 1.2 <= peaks["methane"]["resolution"] <= 1.4
    response = {name: peaks[name]["area"] / amount for name, amount in STANDARD.items()}
    assert response["propane"] / response["n-butane"] == approx(0.0003193 / 0.0003843, rel=0.01)
    curved = 0.0003193 / 0.0008398 / (1 + 0.00038 * 89.57)
    assert response["methane"] / response["n-butane"] == approx(curved, rel=0.01)


@pytest.mark.parametrize(
    ("name", "low", "high", "change"),
    [("methane", 51, 85, 2.4208 / 2.2858 - 1), ("nitrogen", 1, 35, 1.8693 / 1.7007 - 1)],
)
@pytest.mark.parametrize(("overload", "share"), [(1, 0.2), (5, 0.85)], ids=["a fifth", "oversize"])
def test_curvature_against_d1945s(name, low, high, change, overload, share):
    doses = [Dose(name, load, overload, stream_of(1, "test")) for load in (low, high)]
    first, second = (dose.load / dose.sensed for dose in doses)
    assert second / first - 1 >= 0.99 * change * share


def test_noise_and_wander():
    levels = Driven().record(100)
    assert np.diff(levels[20:]).std() / np.sqrt(2) >= 0.48
    wanders = [Wander(stream_of(seed, "test"), 2.0, 50.0) for seed in range(600)]
    now, later = np.array([(wander.at(0), wander.at(50)) for wander in wanders]).T
    assert now.std() == approx(2, rel=0.1)
    assert np.corrcoef(now, later)[0, 1] == approx(np.exp(-1), abs=0.1)


def test_a_valve_acts_late_and_leaves_an_upset_and_a_step():
    driven = Driven()
    before = driven.record(3)[-10:].mean()
    driven.plant.command("bypass", True)
    after = driven.record(4) - before
    assert abs(after[0]) < 3
    assert np.abs(after[:4] - after[-1]).max() > 80
    assert abs(after[-10:].mean()) > 4


def test_retention_follows_the_oven_and_the_carrier():
    def propane_s(column_c, carrier):
        driven = Driven(column_c)
        driven.plant.carrier_supply = carrier
        driven.inject()
        return 42 + driven.record(55)[42 * 20 :].argmax() / 20

    assert propane_s(81, 1) / propane_s(80, 1) == approx(0.981, abs=0.003)
    assert propane_s(80, 0.95) / propane_s(80, 1) == approx(1 / 0.95, abs=0.004)


def test_the_ticks_wrap_early_and_flash_stalls_interrupts():
    mcu = Mcu(Timeline(), 1)
    assert TICKS_PERIOD - mcu.ticks_ms() < 100_000
    served = []
    handler = lambda: served.append(mcu.timeline.now_us)  # noqa: E731
    mcu.timeline.every(10_000, lambda: mcu.interrupt(handler))
    mcu.write_flash()
    assert served == [mcu.timeline.now_us]
    assert mcu.timeline.now_us >= 45_000

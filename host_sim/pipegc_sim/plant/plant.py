"""The whole analyzer outside the electronics, and the weather around it."""

from math import pi, sin

from pipegc_sim.plant.columns import Band, Columns
from pipegc_sim.plant.detector import Background
from pipegc_sim.plant.oven import Oven
from pipegc_sim.plant.replay import Replay
from pipegc_sim.plant.sample_system import SampleSystem
from pipegc_sim.plant.species import SPECIES, UNSEEN
from pipegc_sim.rng import Random, Wander
from pipegc_sim.timeline import Timeline

STEP_S = 0.5
ANALYTICAL_VALVES = ["inject", "backflush", "bypass", "sample_shutoff"]
_NOMINAL_C = 80.0
_CARRIER_KPA = 600.0
_ATMOSPHERE_KPA = 101.325
_WEATHER_PERIOD_S = 6 * 86400
_SUPPLY_PERIOD_S = 3600


class Plant:
    def __init__(
        self, timeline: Timeline, seed: int, ambient_c: float, gases: dict[str, dict[str, float]]
    ) -> None:
        self._timeline = timeline
        self._random = Random(seed, "plant")
        self._injections = Random(seed, "injections")
        self.ambient_c = ambient_c
        self.valves = {name: False for name in ANALYTICAL_VALVES + sorted(gases)}
        self._commanded = dict(self.valves)
        self.oven = Oven(ambient_c, STEP_S)
        self.sample_system = SampleSystem(gases)
        self.replay: Replay | None = None
        self.carrier_supply = 1.0  # what the cylinder can still give
        self.carrier_kpa = _CARRIER_KPA
        self.barometer_kpa = _ATMOSPHERE_KPA
        self._columns = Columns()
        self._background = Background(Random(seed, "detector"), sorted(self.valves))
        self._regulator = Wander(self._random, 0.0003, 1800)
        self._weather_phase = self._random.uniform(0, 2 * pi)
        self._supply_phase = self._random.uniform(0, 2 * pi)

    def step(self, heater_drive: float, relay_closed: bool) -> None:
        now_s = self._timeline.now_s
        supply = 1 + 0.1 * sin(2 * pi * now_s / _SUPPLY_PERIOD_S + self._supply_phase)
        weather = 1 + 0.01 * sin(2 * pi * now_s / _WEATHER_PERIOD_S + self._weather_phase)
        self.barometer_kpa = _ATMOSPHERE_KPA * weather
        self.carrier_kpa = _CARRIER_KPA * self.carrier_supply * (1 + self._regulator.at(now_s))
        self.oven.step(heater_drive, relay_closed, supply, self.ambient_c)
        self._background.advance(now_s, self.oven.column_c - _NOMINAL_C, self._flow)
        self._advance_gas()

    @property
    def sample_kpa(self) -> float:
        return self.barometer_kpa + self.sample_system.supply_kpa(self.valves)

    def detector_uv(self, start_s: float, end_s: float) -> float:
        if self.replay:
            return self.replay.mean_uv(start_s, end_s)
        return self._background.mean_uv(start_s, end_s) + self._columns.mean_uv(start_s, end_s)

    def command(self, valve: str, on: bool) -> None:
        if self._commanded.get(valve, on) == on:  # no change, or nothing is on that output
            return
        self._commanded[valve] = on
        if self.replay and valve == "inject" and on:
            self.replay.restart(self._timeline.now_s)
        self._timeline.after(int(self._random.uniform(50_000, 100_000)), lambda: self._move(valve))

    @property
    def _flow(self) -> float:
        return max(0.01, self.carrier_kpa / _CARRIER_KPA)

    def _advance_gas(self) -> None:
        now_s = self._timeline.now_s
        self.sample_system.advance(now_s, self.valves)
        self._columns.advance(now_s, self.oven.column_c - _NOMINAL_C, self._flow)

    def _move(self, valve: str) -> None:
        on = self._commanded[valve]
        if self.valves[valve] == on:
            return
        self._advance_gas()
        self.valves[valve] = on
        self._background.valve_moved(self._timeline.now_s, valve, on)
        if valve == "inject" and on:
            self._inject()
        elif valve == "backflush":
            self._columns.set_backflush(on)
        elif valve == "bypass":
            self._columns.set_bypass(on)

    def _inject(self) -> None:
        random = self._injections
        size = self.barometer_kpa / _ATMOSPHERE_KPA * (1 + random.normal(0.001))
        bands = []
        for name, amount in self.sample_system.take():
            if name not in UNSEEN:
                species, load = SPECIES[name], amount * size
                area = species.uv_s_per_percent * load / (1 + species.curvature * load)
                area *= 1 + random.normal(0.0002)
                bands.append(
                    Band(species, area, 1 + random.normal(0.0002), 1 + species.widening * load)
                )
        self._columns.inject(bands)

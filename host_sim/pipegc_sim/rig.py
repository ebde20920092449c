"""The plant and the chips, wired to the microcontroller's pins."""

from pipegc_sim.chips.ads1220 import Ads1220
from pipegc_sim.chips.max31865 import Max31865
from pipegc_sim.chips.tpic6b595 import Tpic6b595Chain
from pipegc_sim.mcu import Mcu
from pipegc_sim.plant.detector import HUM_UV
from pipegc_sim.plant.plant import STEP_S, Plant
from pipegc_sim.plant.replay import Replay
from pipegc_sim.rng import Random
from pipegc_sim.scenario import Scenario
from pipegc_sim.standins import UsbPort
from pipegc_sim.timeline import Timeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Rig:
    def __init__(self, scenario: Scenario) -> None:
        board, seed = scenario.board, scenario.seed
        self.scenario = scenario
        self.timeline = Timeline()
        self.mcu = mcu = Mcu(self.timeline, seed)
        self.usb = UsbPort()
        self.plant = plant = Plant(self.timeline, seed, scenario.ambient_c, scenario.gases)
        if scenario.replay:
            plant.replay = Replay(*scenario.replay)

        tcd = board["detectors"]["tcd"]
        hum = (0.0 if scenario.replay else HUM_UV, board["mains_hz"] + 0.02)
        self.adc = Ads1220(
            mcu, (tcd["cs"], tcd["drdy"]), plant.detector_uv, hum, Random(seed, "adc")
        )
        mcu.buses[board["detector_bus"]["spi"]].append(self.adc)

        self._zone = board["zones"]["oven"]
        rtd, solenoids = self._zone["rtd"], board["solenoids"]
        resistors_ohm = (rtd["nominal_ohm"], rtd["reference_ohm"])
        self.rtd = Max31865(
            mcu, rtd["cs"], resistors_ohm, lambda: plant.oven.sensor_c, Random(seed, "rtd")
        )
        self._outputs = sorted(solenoids["outputs"].items())
        self.chain = Tpic6b595Chain(
            mcu, (solenoids["latch"], solenoids["enable"]), solenoids["registers"], self._on_outputs
        )
        mcu.buses[board["shared_bus"]["spi"]].extend([self.rtd, self.chain])

        self._fit_transmitter("carrier", lambda: plant.carrier_kpa)
        self._fit_transmitter("sample", lambda: plant.sample_kpa)
        self._fit_transmitter("barometer", lambda: plant.barometer_kpa)
        self.timeline.every(
            int(STEP_S * 1e6), lambda: plant.step(self.heater_drive, self.relay_closed)
        )

    @property
    def heater_drive(self) -> float:
        return self.mcu.power(self._zone["heater"])

    @property
    def relay_closed(self) -> bool:
        return bool(self.mcu.power(self._zone["cutout"]))

    def _on_outputs(self, bits: int) -> None:
        for valve, output in self._outputs:
            self.plant.command(valve, bool(bits >> output & 1))

    def _fit_transmitter(self, name: str, kpa: "Callable[[], float]") -> None:
        fitted = self.scenario.board.get("pressures", {}).get(name)
        if fitted:
            zero, full = fitted["kpa_at_zero"], fitted["kpa_at_full_scale"]
            self.mcu.analog[fitted["pin"]] = lambda: (kpa() - zero) / (full - zero)

"""Things that can be made to go wrong, by the names that `--fault` takes."""

from pipegc_sim.rig import Rig


def _carrier_low(rig: Rig) -> None:
    rig.plant.carrier_supply = 0.95


def _carrier_lost(rig: Rig) -> None:
    rig.plant.carrier_supply = 0.02


def _hang(rig: Rig) -> None:
    rig.mcu.hung = True


def _power_cut(rig: Rig) -> None:
    rig.timeline.after(60_000_000, lambda: rig.cut_power(30))


def _sample_blocked(rig: Rig) -> None:
    rig.plant.sample_system.blocked = True


def _heater_stuck_on(rig: Rig) -> None:
    rig.plant.oven.forced_drive = 1.0


def _heater_dead(rig: Rig) -> None:
    rig.plant.oven.forced_drive = 0.0


def _rtd_open(rig: Rig) -> None:
    rig.rtd.forced_ohm = 1e6


def _rtd_short(rig: Rig) -> None:
    rig.rtd.forced_ohm = 0.8


def _adc_dead(rig: Rig) -> None:
    rig.adc.brown_out()
    rig.adc.powered = False


def _oversize_loop(rig: Rig) -> None:
    rig.plant.overload = 5.0


def _rga_lost_byte(rig: Rig) -> None:
    if rig.rga:
        rig.rga.bytes_to_lose = 1


def _rga_dead(rig: Rig) -> None:
    if rig.rga:
        rig.rga.lose_power()
        rig.rga.powered = False


def _vacuum_lost(rig: Rig) -> None:
    if rig.plant.inlet:
        rig.plant.inlet.air_torr = 5e-5


def _admit_stuck_open(rig: Rig) -> None:
    if rig.plant.inlet:
        rig.plant.inlet.admit_sticks = True


FAULTS = {
    "oversize-loop": _oversize_loop,
    "carrier-low": _carrier_low,
    "carrier-lost": _carrier_lost,
    "hang": _hang,
    "power-cut": _power_cut,
    "sample-blocked": _sample_blocked,
    "heater-stuck-on": _heater_stuck_on,
    "heater-dead": _heater_dead,
    "rtd-open": _rtd_open,
    "rtd-short": _rtd_short,
    "adc-dead": _adc_dead,
    "rga-lost-byte": _rga_lost_byte,
    "rga-dead": _rga_dead,
    "vacuum-lost": _vacuum_lost,
    "admit-stuck-open": _admit_stuck_open,
}
OF_A_SPECTROMETER = ["rga-lost-byte", "rga-dead", "vacuum-lost", "admit-stuck-open"]
OF_A_CHROMATOGRAPH = ["oversize-loop", "carrier-low", "carrier-lost", "adc-dead"]

# These begin while their run's sample purges; the others as it is shut off.
BEFORE_INJECTION = ["sample-blocked"]
# These are built in, and so are there from power-up unless a run is named.
FROM_THE_START = ["oversize-loop"]

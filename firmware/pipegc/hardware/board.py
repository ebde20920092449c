"""Builds the drivers that a board file describes."""

from machine import ADC, PWM, SPI, Pin, Timer

from pipegc.hardware.ads1220 import Ads1220
from pipegc.hardware.heater import TICK_MS, Cutout, Heater
from pipegc.hardware.max31865 import Max31865
from pipegc.hardware.solenoids import Solenoids
from pipegc.hardware.transmitter import Transmitter
from pipegc.hardware.wiring import Bus, TransmitterWiring, Wiring

_SPI_HZ = 1_000_000
_HEATER_PWM_HZ = 10  # the slowest that the chip makes, to spare the solid-state relay


def force_safe(wiring: Wiring) -> None:
    """Outputs keep their level through a soft reset, so a heater may still be on."""
    for zone in wiring.zones.values():
        _output(zone.cutout, 0)
        _output(zone.heater, 0)
        if zone.cooler is not None:
            _output(zone.cooler, 0)
    _output(wiring.enable, 1)


class Board:
    def __init__(self, wiring: Wiring) -> None:
        force_safe(wiring)
        self.wiring = wiring
        detector_bus = _spi(wiring.detector_bus, polarity=0)
        # Mode 3 suits both the MAX31865 and the shift registers, which clock on the rising edge.
        shared_bus = _spi(wiring.shared_bus, polarity=1)

        self.converters = {
            name: Ads1220(
                detector_bus,
                _output(part.cs, 1),
                Pin(part.drdy, Pin.IN, Pin.PULL_UP),
                wiring.mains_hz,
            )
            for name, part in wiring.detectors.items()
        }
        self.thermometers = {
            name: Max31865(shared_bus, _output(zone.rtd_cs, 1), zone, wiring.mains_hz)
            for name, zone in wiring.zones.items()
        }
        relays = {zone.cutout: Cutout(_output(zone.cutout, 0)) for zone in wiring.zones.values()}
        self.heaters = {
            name: Heater(
                _pwm(zone.heater),
                None if zone.cooler is None else _pwm(zone.cooler),
                relays[zone.cutout],
                number,
            )
            for number, (name, zone) in enumerate(wiring.zones.items())
        }
        self.solenoids = Solenoids(
            shared_bus,
            _output(wiring.latch, 0),
            _output(wiring.enable, 1),
            wiring.valves,
            wiring.registers,
        )
        self.pressures = {name: _transmitter(part) for name, part in wiring.pressures.items()}
        self.supply = _transmitter(wiring.supply) if wiring.supply else None
        self._leased = tuple(self.heaters.values())
        self._timer = Timer(
            -1, mode=Timer.PERIODIC, period=TICK_MS, callback=self._on_tick, hard=True
        )

    def make_safe(self) -> None:
        for heater in self._leased:
            heater.cut()
        self.solenoids.all_off()
        for converter in self.converters.values():
            converter.stop_streaming()

    def _on_tick(self, _timer: object) -> None:
        for heater in self._leased:
            heater.tick()


def _output(pin: int, level: int) -> Pin:
    return Pin(pin, Pin.OUT, value=level)


def _pwm(pin: int) -> PWM:
    return PWM(Pin(pin), freq=_HEATER_PWM_HZ, duty_u16=0)


def _transmitter(part: TransmitterWiring) -> Transmitter:
    return Transmitter(ADC(Pin(part.pin)), part.zero, part.full_scale)


def _spi(bus: Bus, polarity: int) -> SPI:
    return SPI(
        bus.number,
        baudrate=_SPI_HZ,
        polarity=polarity,
        phase=1,
        sck=Pin(bus.sck),
        mosi=Pin(bus.mosi),
        miso=Pin(bus.miso),
    )

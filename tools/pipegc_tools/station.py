"""Sets up a simulated station: the files in its flash, and the gases on its valves."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from pipegc import jsontext
from pipegc.config import MAX_FILE_BYTES
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology import gas as gases
from pipegc.metrology.components import HEXANES_PLUS
from pipegc.metrology.composition import normalize
from pipegc.metrology.gas import PERCENT_PPB, Gas, parse_certificate, percent
from pipegc.storage import settings
from pipegc_sim import layout
from pipegc_sim.plant.gases import PIPELINE, STANDARD
from pipegc_sim.plant.species import HEAVIES, SPECIES, UNSEEN
from pipegc_sim.scenario import Scenario
from pipegc_tools.files.gases import read_gas
from pipegc_tools.files.text import blame, read_text
from pipegc_tools.output import Report

Parsed = TypeVar("Parsed")
Amounts = dict[str, float]  # mol %
File = tuple[object, str]  # what to call it in a refusal, and its text


@dataclass
class Choices:
    """What the user asked for. What is left out comes from the flash, or else is the default."""

    gases: list[Amounts] = field(default_factory=list)
    standard: Path | None = None
    method: str | None = None  # the name of one that ships, or a file
    method_text: str | None = None
    board: str | None = None
    state: Path | None = None
    seed: int = 1
    ambient_c: float = 20.0
    faults: list[tuple[str, int]] = field(default_factory=list)


@dataclass
class Station:
    scenario: Scenario
    flash: Path
    method: Method

    def with_truth(self, result_json: str) -> Report:
        report: Report = jsontext.loads(result_json)
        truth: Amounts = {}
        for name, amount in self.scenario.gases.get(report["stream_valve"], {}).items():
            group = HEXANES_PLUS if name in HEAVIES else name
            truth[group] = truth.get(group, 0) + amount
        report["truth"] = {name: Decimal.parse(f"{amount:.7f}") for name, amount in truth.items()}
        return report


class _Flash:
    """Collects the files for the board, so that none is written until all have been checked."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.texts: dict[str, str] = {}  # in use
        self._new: list[str] = []

    def settle(
        self, name: str, given: File | None, default: str, parse: Callable[[str], Parsed]
    ) -> Parsed:
        path = self.folder / name
        if not given:
            kept, self.texts[name], refusal = settings.load(str(path), parse)
            if kept:
                return kept
            if os.path.exists(path):
                raise InputError(f"{path}: {refusal}")
        source, self.texts[name] = given or (f"the default {name}", default)
        self._new.append(name)
        with blame(source):
            return parse(self.texts[name])

    def write(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for name in self._new:
                (self.folder / name).write_bytes(self.texts[name].encode())
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None


@contextmanager
def set_up(choices: Choices) -> Iterator[Station]:
    with TemporaryDirectory(prefix="pipegc-") as scratch:
        flash = _Flash(choices.state or Path(scratch))
        board = _named(choices.board, layout.BOARDS)
        wiring = flash.settle(settings.BOARD, board, _text(layout.BOARDS / "pico2.json"), Wiring)
        if "tcd" not in wiring.detectors or "oven" not in wiring.zones:
            cause = "the simulated plant needs a detector 'tcd' and a zone 'oven'"
            raise InputError(f"{choices.board or settings.BOARD}: {cause}")

        default = _with_streams(layout.METHODS / "gpa2261.json", len(choices.gases))
        method = flash.settle(
            settings.METHOD, _method(choices), default, lambda text: Method(text, wiring)
        )
        if len(choices.gases) > len(method.streams):
            counts = f"{len(choices.gases)} gases for {len(method.streams)} streams"
            raise InputError(f"--gas: {counts} in the method")

        scenario = Scenario(
            json.loads(flash.texts[settings.BOARD].removeprefix("\ufeff")),
            seed=choices.seed,
            ambient_c=choices.ambient_c,
            streams=choices.gases + [PIPELINE] * (4 - len(choices.gases)),
            standard=_standard(choices.standard, method, flash) if method.schedule else STANDARD,
            faults=choices.faults,
        )
        flash.write()
        yield Station(scenario, flash.folder, method)


def _standard(path: Path | None, method: Method, flash: _Flash) -> Amounts:
    """The cylinder holds what its certificate says."""
    given = (path, _certificate(read_gas(path, PERCENT_PPB // 2))) if path else None
    default = json.dumps({"format": gases.FORMAT, "mol_percent": STANDARD}, indent=2)
    certificate = flash.settle(
        settings.CERTIFICATE,
        given,
        default,
        lambda text: method.check_certificate(parse_certificate(text)),
    )
    with blame(path or settings.CERTIFICATE):
        return _amounts(certificate)


def read_stream_gas(path: Path) -> Amounts:
    gas = read_gas(path, PERCENT_PPB)
    with blame(path):
        return _amounts(gas)


def _amounts(gas: Gas) -> Amounts:
    for name, amount_ppb in gas.amounts_ppb.items():
        if amount_ppb and name not in SPECIES and name not in UNSEEN:
            raise InputError(f"the simulated columns have no retention data for {name}")
    return {name: ppb / PERCENT_PPB for name, ppb in normalize(gas.amounts_ppb).items() if ppb}


def _certificate(gas: Gas) -> str:
    certificate = {
        "format": gases.FORMAT,
        "mol_percent": {name: percent(ppb) for name, ppb in gas.amounts_ppb.items()},
        "uncertainty": {name: percent(ppb) for name, ppb in gas.uncertainties_ppb.items()},
    }
    return jsontext.dumps(certificate)


def _text(path: Path) -> str:
    with blame(path):
        return read_text(path, 4 * MAX_FILE_BYTES)  # the firmware's limit applies once it is UTF-8


def _named(name: str | None, shipped: Path) -> File | None:
    if name is None:
        return None
    known = sorted(path.stem for path in shipped.glob("*.json"))
    if name not in known and not os.path.exists(name):
        raise InputError(f"{name}: no such file, and not one of {', '.join(known)}")
    return name, _text(shipped / f"{name}.json" if name in known else Path(name))


def _method(choices: Choices) -> File | None:
    if choices.method_text:
        return "the method made for the replay", choices.method_text
    shipped = layout.METHODS / f"{choices.method}.json"
    if shipped in layout.METHODS.glob("*.json"):
        return choices.method, _with_streams(shipped, len(choices.gases))
    return _named(choices.method, layout.METHODS)


def _with_streams(path: Path, count: int) -> str:
    """A method that ships, with a stream for every gas."""
    if count < 2:
        return _text(path)
    method = json.loads(_text(path))
    method["streams"] = [
        {"name": f"Stream {n}", "valve": f"stream_{n}"} for n in range(1, count + 1)
    ]
    return json.dumps(method, indent=2)

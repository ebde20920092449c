import json
import time
from types import SimpleNamespace

import pytest

from pipegc_sim.plant.gases import STANDARD
from pipegc_tools import cli
from support.usb import UsbBoard


@pytest.fixture(autouse=True, scope="session")
def short_naps():
    """mpremote and pyserial nap between looks at a port, which would be most of these tests."""
    quick = SimpleNamespace(**vars(time) | {"sleep": lambda seconds: time.sleep(seconds / 20)})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mpremote.transport_serial.time", quick)
        patch.setattr("serial.urlhandler.protocol_socket.time", quick)
        yield


@pytest.fixture
def usb_board():
    boards = []

    def make(image=None, **scenario):
        boards.append(UsbBoard(image, **scenario))
        return boards[-1]

    yield make
    for board in boards:
        board.close()


@pytest.fixture(scope="session")
def in_service(tmp_path_factory, short_naps):
    """(the flash, the first result) of a board that was flashed and has calibrated and analysed."""
    certificate = tmp_path_factory.mktemp("gas") / "standard.csv"
    certificate.write_text(
        "component,mol_percent\n" + "".join(f"{n},{x}\n" for n, x in STANDARD.items())
    )
    board = UsbBoard()
    try:
        with board as port:
            status = cli.run(
                ["flash", "--board", "pico2", "--port", port, "--certificate", str(certificate)]
            )
        assert status == 0
        board.simulation.run(3600, lambda: board.simulation.probe.results)
        board.simulation.run(10)
        return board.image, json.loads(board.simulation.probe.results[0])
    finally:
        board.close()

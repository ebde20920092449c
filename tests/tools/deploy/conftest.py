import json
import time
from types import SimpleNamespace

import pytest

from pipegc_sim.plant.gases import STANDARD
from pipegc_tools import cli
from support.files import method_text, write_csv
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
    """Of a board that had another program: its flash, its first result, its flash when new."""
    folder = tmp_path_factory.mktemp("settings")
    certificate = write_csv(folder / "standard.csv", "component,mol_percent", STANDARD.items())
    (folder / "method.json").write_text(method_text(flush_s=0))
    board = UsbBoard(oven_c=80)
    try:
        with board.flash.open("main.py", "wb") as file:
            file.write(b"print('blink')")
        with board as port:
            options = ["--certificate", certificate, "--method", folder / "method.json"]
            assert cli.run(["flash", "--board", "pico2", "--port", port, *map(str, options)]) == 0
        flashed = board.image
        board.simulation.run(3600, lambda: board.simulation.probe.results)
        board.simulation.run(10)
        return board.image, json.loads(board.simulation.probe.results[0]), flashed
    finally:
        board.close()

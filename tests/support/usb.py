"""A bare board on the Unix port, whose USB port is a socket on loopback."""

import select
import socket
import threading
import time
from contextlib import suppress

from pipegc_sim.littlefs_flash import LittleFlash
from pipegc_sim.remote import UnixPort
from pipegc_sim.scenario import Scenario
from pipegc_sim.simulation import Simulation
from support.files import board


class UsbBoard:
    """Time runs only while it is plugged in. As on USB, a reset drops the connection."""

    def __init__(self, image=None, **scenario):
        self.flash = LittleFlash(image) if image else LittleFlash.blank(768)
        self.simulation = Simulation(Scenario(board(), **scenario), self.flash, UnixPort(), False)
        self.rig = self.simulation.rig
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self.listener.getsockname()[1]}"
        self.breaks_after = None  # a test on what has lately been sent
        self.sent = b""
        self._client = None

    @property
    def image(self):
        return bytes(self.flash.chip.buffer)

    def __enter__(self):
        self._plugged, self._error, self.sent = True, None, b""
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()
        return self.port

    def __exit__(self, *_):
        self._plugged = False
        self._thread.join()
        if self._error:
            raise self._error

    def close(self):
        self.listener.close()
        self.simulation.close()

    def files(self):
        """Only while it is not plugged in."""
        found = {}
        for folder in ("", "records/"):
            for name in (
                self.flash.listdir("/" + folder) if not folder or "records" in found else ()
            ):
                found[folder + name] = None
                if self.flash.stat(folder + name)[0] == 0x8000:
                    with self.flash.open(folder + name, "rb") as file:
                        found[folder + name] = file.read()
        return found

    def _relay(self):
        try:
            while self._plugged or self._client or self.rig.usb.to_board:
                self._step()
            self.simulation.run(0.5)
        except Exception as error:
            self._error = error
        self._drop()

    def _step(self):
        usb = self.rig.usb
        unpluggings = usb.unpluggings
        self.simulation.run(0.2, lambda: usb.from_board or usb.unpluggings != unpluggings)
        sent, usb.from_board = usb.from_board, b""
        if usb.unpluggings != unpluggings:
            self._drop()
        with suppress(OSError):
            if self._client:
                self._client.sendall(sent)
        waiting = 0 if sent or usb.to_board else 0.01
        if not select.select([self._client or self.listener], [], [], waiting)[0]:
            return
        if not self._client:
            self._client = self.listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        data = b""
        with suppress(OSError):
            data = self._client.recv(65536)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        self.sent += data
        if not data or (self.breaks_after and self.breaks_after(self.sent[-20_000:])):
            self.breaks_after = self.breaks_after if not data else None
            self._drop()
            time.sleep(0.01)
        else:
            usb.to_board += data

    def _drop(self):
        if self._client:
            self._client.close()
            self._client = None

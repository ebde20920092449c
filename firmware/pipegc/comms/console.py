"""The serial console's task: bytes in, bytes out."""

import asyncio

from pipegc.comms.commands import answer
from pipegc.comms.line_editor import LineEditor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.app import App
    from pipegc.hardware.usb_serial import UsbSerial

_PROMPT = b"pipegc> "
_IDLE_MS, _BUSY_MS = 100, 2
_CLEAR_MS = 2000


class Console:
    def __init__(self, port: "UsbSerial", app: "App") -> None:
        self._port = port
        self._app = app

    async def run(self) -> None:
        editor = LineEditor()
        while True:
            received = self._port.read()
            for byte in received:
                echo, line = editor.feed(byte)
                await self._send(echo)
                if line is not None:
                    await self._let_valves_pass()
                    for reply in answer(self._app, line):
                        await self._send(reply.encode() + b"\r\n")
                    await self._send(_PROMPT)
            await asyncio.sleep_ms(_BUSY_MS if received else _IDLE_MS)

    async def _let_valves_pass(self) -> None:
        """A long reply or a reload holds the scheduler for a second or so on the board."""
        while True:
            now_ms = self._app.clock.now_ms()
            switch_ms = self._app.analyzer.next_switch_ms(now_ms)
            if switch_ms is None or switch_ms - now_ms > _CLEAR_MS:
                return
            await asyncio.sleep_ms(_IDLE_MS)

    async def _send(self, data: bytes) -> None:
        while data:
            sent = self._port.write(data)
            data = data[sent:]
            await asyncio.sleep_ms(0 if sent else _IDLE_MS)

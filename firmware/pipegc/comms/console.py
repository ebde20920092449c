"""The serial console's task: bytes in, bytes out."""

import asyncio

from pipegc.comms.commands import Session
from pipegc.comms.line_editor import LineEditor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.app import App
    from pipegc.hardware.usb_serial import UsbSerial

PROMPT = b"pipegc> "
_WAIT_MS = 100
_CLEAR_MS = 2000


class Console:
    def __init__(self, port: "UsbSerial", app: "App") -> None:
        self._port = port
        self._app = app

    async def run(self) -> None:
        editor, session = LineEditor(), Session(self._app)
        while True:
            received, echoes = await self._port.read(), b""
            for byte in received:
                echo, line = editor.feed(byte)
                echoes += echo
                if line is not None:
                    await self._send(echoes)
                    echoes = b""
                    await self._let_valves_pass()
                    for reply in await session.answer(line):
                        await self._send(reply.encode() + b"\r\n")
                    await self._send(PROMPT)
            await self._send(echoes)
            if not received:
                await asyncio.sleep_ms(_WAIT_MS)

    async def _let_valves_pass(self) -> None:
        """A long reply or a reload holds the scheduler for a second or so on the board."""
        while True:
            now_ms = self._app.clock.now_ms()
            switch_ms = self._app.analyzer.next_switch_ms(now_ms)
            if switch_ms is None or switch_ms - now_ms > _CLEAR_MS:
                return
            await asyncio.sleep_ms(_WAIT_MS)

    async def _send(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            sent = self._port.write(data, at)
            at += sent
            await asyncio.sleep_ms(0 if sent else _WAIT_MS)

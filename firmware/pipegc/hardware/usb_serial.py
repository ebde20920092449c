"""The USB serial port, without ever blocking."""

import select
import sys

_MOST_PER_CALL = 128


class UsbSerial:
    """A write to a terminal that has stopped reading would hold up the valves for 500 ms.

    A poll promises room for one byte only, so bytes move one at a time.
    """

    def __init__(self) -> None:
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def read(self) -> bytes:
        received = b""
        while len(received) < _MOST_PER_CALL and self._input.poll(0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            received += byte
        return received

    def write(self, data: bytes) -> int:
        """Returns how many bytes were taken."""
        sent = 0
        while sent < min(len(data), _MOST_PER_CALL) and self._output.poll(0):
            sys.stdout.buffer.write(data[sent : sent + 1])
            sent += 1
        return sent

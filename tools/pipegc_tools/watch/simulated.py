"""A simulated analyzer's console, as a serial port within this process. It needs no pty."""

from pipegc_sim.simulation import Simulation

_TIMEOUT_S = 0.5


class SimulatedPort:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._usb = simulation.rig.usb

    @property
    def in_waiting(self) -> int:
        return len(self._usb.from_board)

    def write(self, data: bytes, /) -> int:
        self._usb.to_board += data
        return len(data)

    def read(self, size: int = 1, /) -> bytes:
        usb = self._usb
        if not usb.from_board:
            self._simulation.run(_TIMEOUT_S, lambda: usb.from_board)
        data, usb.from_board = usb.from_board[:size], usb.from_board[size:]
        return data

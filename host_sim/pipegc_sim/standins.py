"""The built-in modules as the rp2 port has them, on a simulated chip."""

from pipegc_sim.machine import machine_members
from pipegc_sim.mcu import TICKS_PERIOD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc_sim.flash import Flash
    from pipegc_sim.rig import Rig


class Module:
    def __init__(self, **members: object) -> None:
        for name, member in members.items():
            setattr(self, name, member)


class UsbPort:
    """Both ends of the USB serial link. The board's end is `read` and `write`."""

    _FIFO_BYTES = 4096

    def __init__(self) -> None:
        self.to_board = b""
        self.from_board = b""
        self.buffer = self

    def read(self, count: int) -> bytes:
        data, self.to_board = self.to_board[:count], self.to_board[count:]
        return data

    def write(self, data: bytes) -> None:
        self.from_board += data

    def ready(self, event: int = 1) -> bool:
        return bool(self.to_board) if event == _Poll.IN else len(self.from_board) < self._FIFO_BYTES


class _Poll:
    IN, OUT = 1, 4

    def register(self, port: UsbPort, event: int) -> None:
        self._port, self._event = port, event

    def poll(self, _timeout_ms: int) -> list[tuple[UsbPort, int]]:
        return [(self._port, self._event)] if self._port.ready(self._event) else []


def modules(rig: "Rig", flash: "Flash") -> dict[str, Module]:
    mcu, half = rig.mcu, TICKS_PERIOD // 2
    flash.on_erase = mcu.write_flash
    network, socket = rig.network.members()
    found = {
        "machine": Module(**machine_members(mcu)),
        "time": Module(
            ticks_ms=mcu.ticks_ms,
            ticks_diff=lambda later, earlier: (later - earlier + half) % TICKS_PERIOD - half,
            sleep_us=mcu.timeline.advance,
        ),
        "gc": Module(collect=mcu.collect),
        "select": Module(poll=_Poll, POLLIN=_Poll.IN, POLLOUT=_Poll.OUT),
        "sys": Module(stdin=rig.usb, stdout=rig.usb),
        "os": Module(
            listdir=flash.listdir,
            stat=flash.stat,
            statvfs=flash.statvfs,
            mkdir=flash.mkdir,
            remove=flash.remove,
            rename=flash.rename,
            urandom=lambda count: bytes([int(rig.entropy.uniform(0, 256)) for _ in range(count)]),
        ),
    }
    if rig.scenario.board.get("wifi"):
        found.update({"network": Module(**network), "socket": Module(**socket)})
    return found

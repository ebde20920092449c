"""The board's flash as a folder, with LittleFS's appetite for blocks and the stalls of a write."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK_BYTES = 4096
BLOCKS = {"pico2": 768, "pico2w": 640, "weact_rp2350b": 3584}
FIRMWARE_BLOCKS = 90  # no less than an installed firmware takes
_INLINE_BYTES = 512
_open = open


class Flash:
    """What the firmware's `open` and `os` need."""

    def __init__(self, blocks: int) -> None:
        self.blocks = blocks
        self.on_erase: Callable[[], None] = lambda: None

    def open(self, name: str, mode: str) -> "Any":
        raise NotImplementedError

    def listdir(self, name: str) -> list[str]:
        raise NotImplementedError

    def stat(self, name: str) -> tuple[int, ...]:
        raise NotImplementedError

    def mkdir(self, name: str) -> None:
        raise NotImplementedError

    def remove(self, name: str) -> None:
        raise NotImplementedError

    def rename(self, old: str, new: str) -> None:
        raise NotImplementedError

    def used_blocks(self) -> int:
        raise NotImplementedError

    def statvfs(self, _name: str) -> tuple[int, ...]:
        free = max(0, self.blocks - self.used_blocks())
        return (BLOCK_BYTES, BLOCK_BYTES, self.blocks, free, free, 0, 0, 0, 0, 255)


class Folder(Flash):
    def __init__(self, folder: str, blocks: int) -> None:
        super().__init__(blocks)
        self._folder = folder + "/"

    def open(self, name: str, mode: str) -> "Any":
        file = _open(self._folder + name, mode)
        return file if "r" in mode else _Writing(file, self.on_erase)

    def listdir(self, name: str) -> list[str]:
        return os.listdir(self._folder + name)

    def stat(self, name: str) -> tuple[int, ...]:
        return tuple(os.stat(self._folder + name))  # type: ignore[arg-type]

    def mkdir(self, name: str) -> None:
        self.on_erase()
        os.mkdir(self._folder + name)

    def remove(self, name: str) -> None:
        self.on_erase()
        os.remove(self._folder + name)

    def rename(self, old: str, new: str) -> None:
        self.on_erase()
        getattr(os, "replace", os.rename)(self._folder + old, self._folder + new)

    def used_blocks(self) -> int:
        return FIRMWARE_BLOCKS + self._blocks_of(".")

    def _blocks_of(self, name: str) -> int:
        found = self.stat(name)
        if not found[0] & 0x4000:
            return -(-found[6] // (BLOCK_BYTES - 8)) if found[6] > _INLINE_BYTES else 0
        names = self.listdir(name)
        return 2 + len(names) // 20 + sum([self._blocks_of(f"{name}/{inner}") for inner in names])


class _Writing:
    """As on LittleFS, nothing is there until the file is closed."""

    def __init__(self, file: "Any", on_erase: "Callable[[], None]") -> None:
        self._file = file
        self._on_erase = on_erase
        self._data = b""

    def __enter__(self) -> "_Writing":
        return self

    def __exit__(self, *_error: object) -> None:
        try:
            for _ in range(1 + len(self._data) // BLOCK_BYTES):
                self._on_erase()
            self._file.write(self._data)
        finally:
            self._file.close()

    def write(self, data: bytes) -> int:
        self._data += data
        return len(data)

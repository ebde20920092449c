"""Runs tasks that are meant to last, and reports any that ends."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable


class Supervisor:
    """Left to itself, asyncio prints a dead task's exception and carries on."""

    def __init__(self, on_death: "Callable[[str, str], None]") -> None:
        self._on_death = on_death
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def start(self, name: str, job: "Callable[[], Awaitable[None]]") -> None:
        self._tasks[name] = asyncio.create_task(self._watch(name, job))

    def has(self, name: str) -> bool:
        return name in self._tasks

    def cancel(self, name: str) -> None:
        if name in self._tasks:
            self._tasks.pop(name).cancel()

    def cancel_all(self) -> None:
        for name in sorted(self._tasks):
            self.cancel(name)

    async def _watch(self, name: str, job: "Callable[[], Awaitable[None]]") -> None:
        try:
            await job()
            cause = "it ended"
        except Exception as error:  # cancellation is not an Exception, and passes
            cause = f"{type(error).__name__}: {error}"
        self._tasks.pop(name, None)  # MicroPython does not let a task cancel itself
        self._on_death(name, cause)

"""Runs sliced work beside the other tasks."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeVar

    Outcome = TypeVar("Outcome")


async def finish(slices: "Generator[None, None, Outcome]") -> "Outcome":
    while True:
        try:
            next(slices)
        except StopIteration as stop:
            outcome: Outcome = stop.value
            return outcome
        await asyncio.sleep_ms(0)

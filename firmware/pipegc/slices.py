"""Long work is a generator, which knows nothing of the scheduler."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeVar

    Outcome = TypeVar("Outcome")


def at_once(slices: "Generator[None, None, Outcome]") -> "Outcome":
    """For callers that have nothing else to do."""
    try:
        while True:
            next(slices)
    except StopIteration as stop:
        outcome: Outcome = stop.value
        return outcome

"""Groups of heavy components, as the mixtures that stand for them when properties are computed."""

from pipegc.errors import InputError
from pipegc.fixed import divide
from pipegc.jsontext import record
from pipegc.metrology.components import GROUPS, HEXANES_PLUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    Split = tuple[tuple[str, int], ...]  # components and their weights

SPLITS: "dict[str, Split]" = {
    HEXANES_PLUS: (("n-hexane", 60), ("n-heptane", 30), ("n-octane", 10)),  # GPA 2261 note 15
    "hexanes": (("n-hexane", 1),),
    "heptanes plus": (("n-heptane", 30), ("n-octane", 10)),
    "octanes plus": (("n-octane", 1),),
}


def parts_of(name: str, splits: "dict[str, Split]") -> "Split":
    if name in splits:
        return splits[name]
    if name in GROUPS:
        raise InputError(f"{name} has no constants until it is given a split")
    return ((name, 1),)


def expand(amounts: dict[str, int], splits: "dict[str, Split]") -> dict[str, int]:
    """Pure components only, with the same total and none of zero amount."""
    expanded: dict[str, int] = record()
    for name, amount in amounts.items():
        parts = parts_of(name, splits) if amount else ()
        weight_left = sum([weight for _, weight in parts])
        for part, weight in parts:
            if weight:
                share = divide(amount * weight, weight_left)
                expanded[part] = expanded.get(part, 0) + share
                amount, weight_left = amount - share, weight_left - weight
    return expanded

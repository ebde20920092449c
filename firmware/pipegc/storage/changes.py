"""A settings file as its values, each with its place, and how two versions of one differ."""

from pipegc import jsontext
from pipegc.errors import InputError
from pipegc.site.options import EMPTY, SECRET_KEY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

NOTHING, HIDDEN = "none", "(hidden)"


def leaves(value: object, place: str) -> "Iterator[tuple[str, str]]":
    """Places are written as in refusals: method.streams[1].name."""
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from leaves(item, f"{place}.{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value):
            yield from leaves(item, f"{place}[{number + 1}]")
    else:
        yield place, jsontext.dumps(value)


def shown(place: str, text: str) -> str:
    return HIDDEN if place.lower().endswith(SECRET_KEY) and text != NOTHING else text


def changes(name: str, old_text: str, new_text: str) -> "Iterator[tuple[str, str, str]]":
    """(place, old, new)"""
    before = jsontext.record(*list(_leaves_of(name, old_text)))
    for place, new in _leaves_of(name, new_text):
        old = before.pop(place, NOTHING)
        if old != new:
            yield place, shown(place, old), shown(place, new)
    for place, old in before.items():
        yield place, shown(place, old), NOTHING


def _leaves_of(name: str, text: str) -> "Iterator[tuple[str, str]]":
    try:
        yield from leaves(jsontext.loads(text or EMPTY), name.partition(".")[0])
    except InputError:
        return  # it has been damaged since it was accepted

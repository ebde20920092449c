"""The files that ship, as data that a test can edit."""

import json
from pathlib import Path

from pipegc_sim import layout

ROOT = Path(__file__).parents[2]


def board():
    return json.loads((layout.BOARDS / "pico2.json").read_text())


def method(name="gpa2261"):
    return json.loads((layout.METHODS / f"{name}.json").read_text())


def edited(document, path, value):
    """`path` is dotted; None deletes."""
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    place = document
    for key in parents:
        place = place[key]
    if value is None:
        del place[last]
    else:
        place[last] = value
    return document


def method_text(shipped="gpa2261", /, **changes):
    document = method(shipped)
    for path, value in changes.items():
        edited(document, path.replace("__", "."), value)
    return json.dumps(document)


def write_csv(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def site_text(**keys):
    return json.dumps({"format": 1} | keys)

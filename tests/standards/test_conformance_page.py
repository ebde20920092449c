import re
from pathlib import Path

TESTS = Path(__file__).parents[1]


def test_every_test_that_the_manual_names_exists():
    named = re.findall(r"`(test_\w+)`", (TESTS.parent / "docs" / "conformance.md").read_text())
    sources = "".join(path.read_text() for path in TESTS.rglob("test_*.py"))
    assert len(named) > 50
    assert [name for name in named if f"def {name}(" not in sources] == []

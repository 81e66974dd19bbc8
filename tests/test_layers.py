"""Imports run one way, down the table in docs/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_module_imports_from_its_own_level_or_above():
    table = re.findall(
        r"^\| (`[_g].*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M
    )
    level = {name: n for n, row in enumerate(table) for name in re.findall(r"`(\w+)", row)}
    package, wrong = ROOT / "src/steradian", set()
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for other in re.findall(r"^ *from steradian\.(\w+)", path.read_text("utf-8"), re.M):
            if not own.startswith("__") and other != own and level[other] <= level[own]:
                wrong.add((own, other))
    assert wrong == set()

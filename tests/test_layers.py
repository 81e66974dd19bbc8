"""Imports run one way, down the table in docs/architecture.md, and private names stay at home."""

import ast
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

import pytest

import steradian as sr

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src/steradian"
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")
}
TREES = {name: ast.parse(text) for name, text in SOURCES.items()}
OF_NAMED_TUPLES = "_asdict", "_fields", "_make", "_replace"


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OF_NAMED_TUPLES


def package_of(name):
    """A module's folder. A module at the top is a package of its own."""
    path = PurePosixPath(name)
    return path.parent.parts or (path.stem,)


def imports_in(name, tree):
    """Each dotted path that is imported from the project, as parts after `steradian`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = []
            if isinstance(node, ast.ImportFrom):
                folders = ["steradian", *PurePosixPath(name).parts][: -node.level]
                start = [*folders, *(node.module.split(".") if node.module else [])]
            for alias in node.names:
                top, *parts = *start, *alias.name.split(".")
                if top == "steradian" and parts:
                    yield tuple(parts)


def upward_imports(trees):
    table = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| (`[_g].*?) \|", table, re.M)
    level = {name: n for n, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    return {
        (own, other)
        for name, tree in trees.items()
        if not (own := package_of(name)[0]).startswith("__")
        for other, *_ in imports_in(name, tree)
        if other != own and level.get(other, -1) <= level[own]  # a public name is above them all
    }


def private_imports(trees):
    for name, tree in trees.items():
        for parts in imports_in(name, tree):
            for n in (n for n in range(1, len(parts)) if is_private(parts[n])):
                holder = "/".join(parts[:n])
                home = package_of(f"{holder}.py") if f"{holder}.py" in trees else parts[:n]
                if home != package_of(name):
                    yield name, parts[n]


def names_defined(node):
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
        yield node.attr


def is_own(attribute):
    return isinstance(attribute.value, ast.Name) and attribute.value.id in ("self", "cls")


def names_reached_for(node):
    if isinstance(node, ast.Attribute) and not is_own(node):
        yield node.attr
    elif isinstance(node, ast.Call):
        yield from (keyword.arg for keyword in node.keywords if keyword.arg)
        if getattr(node.func, "id", "") in ("getattr", "setattr"):
            yield str(getattr(node.args[1], "value", ""))


def private_attributes(trees):
    """Types are not known, so an attribute is taken for a public class's if one has such a name."""
    homes, of_public = defaultdict(set), defaultdict(set)
    for name, tree in trees.items():
        classes = (node for node in tree.body if isinstance(node, ast.ClassDef))
        public = [node for node in classes if node.name in (*sr.__all__, *sr.grids.__all__)]
        for found, roots in (homes, [tree]), (of_public, public):
            for node in (node for root in roots for node in ast.walk(root)):
                for defined in names_defined(node):
                    found[defined].add(package_of(name))
    for name, tree in trees.items():
        for used in (u for node in ast.walk(tree) for u in names_reached_for(node)):
            owners = of_public[used] or homes[used]
            if is_private(used) and owners and package_of(name) not in owners:
                yield name, used


def trespasses(trees):
    return {*private_imports(trees), *private_attributes(trees)}


def test_no_module_imports_from_its_own_level_or_above():
    assert upward_imports(TREES) == set()


def test_no_package_uses_a_private_name_of_another():
    assert trespasses(TREES) == set()


@pytest.mark.parametrize(
    "line",
    [
        "from steradian._scene import Scene",
        "import steradian._cli.main",
        "from .._files import text",
        "from steradian import read_scene",
    ],
)
def test_an_upward_import_is_found(line):
    assert upward_imports({"_geometry/new.py": ast.parse(line)})


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("from steradian._core.errors import _MOST_LISTED", "_MOST_LISTED"),
        ("from steradian._files._hidden import thing", "_hidden"),
        ("from .._scene import _sound_model", "_sound_model"),
        ("size = errors._MOST_LISTED", "_MOST_LISTED"),
        ("mesh = scene._model.mesh", "_model"),
        ("def f(self, scene): self._model = scene._model", "_model"),
        ("scene._model = None", "_model"),
        ("model = getattr(scene, '_model')", "_model"),
    ],
)
def test_a_private_name_is_found(line, name):
    owners = {own: TREES[own] for own in ("_scene.py", "_core/errors.py")}
    assert ("_cli/new.py", name) in trespasses(owners | {"_cli/new.py": ast.parse(line)})


def test_only_the_commands_spell_flags():
    """Elsewhere a message takes them from `spelling`, so that in Python it names keywords."""
    found = set()
    for name, tree in TREES.items():
        if package_of(name)[0] == "_cli" or name == "_core/spelling.py":
            continue
        nodes = list(ast.walk(tree))
        exempt = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}  # docstrings
        calls = (node for node in nodes if isinstance(node, ast.Call))
        exempt |= {id(call.args[1]) for call in calls if getattr(call.func, "id", "") == "either"}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and id(node) not in exempt
            if is_text and re.search(r"(?<![\w!-])--[a-z]|`steradian [a-z]", str(node.value)):
                found.add((name, node.value))
    assert found == set()

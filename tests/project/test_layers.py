"""Imports point down only, and enter a package by its door, which does no work."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import scasep

# From the top. Packages in one layer do not know each other.
LAYERS = [
    "__main__",
    "__init__",
    "cli",
    "files",
    "report",
    "plot estimators",
    "pipeline",
    "_players",
    "refine decode",
    "mixing diarize",
    "turns channels",
    "locate",
    "spatial",
    "clustering align",
    "transforms solvers audio metrics synthetic",
    "labels",
    "_kernels",
    "_shared",
    "errors",
]
DEPTHS = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
ROOT = Path(scasep.__file__).parent
TREES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in sorted(ROOT.rglob("*.py"))
}


def module_of(name):
    """The module that a dotted name is, or that it is an attribute of."""
    while name not in TREES and f"{name}.__init__" not in TREES:
        name = name.rpartition(".")[0]
    return name if name in TREES else f"{name}.__init__"


def used_names(module, tree):
    """The dotted names in scasep that a module imports, or takes from what it imported."""
    names, bound = set(), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
            bound |= {alias.asname: alias.name for alias in node.names if alias.asname}
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names |= {f"{home}.{alias.name}" for alias in node.names}
            bound |= {alias.asname or alias.name: f"{home}.{alias.name}" for alias in node.names}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in bound:
            names.add(f"{bound[node.value.id]}.{node.attr}")
    return sorted(name for name in names if name.split(".")[0] == "scasep")


def is_exported(name):
    """Whether ``scasep.package.thing`` is in that package's ``__all__``, or is a module's own."""
    _, package, *inside = name.split(".")
    if not inside:
        return True
    if f"scasep.{package}" in TREES:
        return not inside[0].startswith("_")
    return any(
        inside[0] in ast.literal_eval(node.value)
        for node in TREES[f"scasep.{package}.__init__"].body
        if isinstance(node, ast.Assign) and node.targets[0].id == "__all__"
    )


def is_work(node):
    """Anything but a docstring, an import, a list of names, or the hooks that export on demand."""
    match node:
        case ast.Import() | ast.ImportFrom() | ast.FunctionDef(name="__getattr__" | "__dir__"):
            return False
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return any(map(is_work, node.body + node.orelse))
        case ast.Expr(value=value) | ast.Assign(value=value):
            return not all(
                isinstance(part, ast.List | ast.Tuple | ast.Dict | ast.Load)
                or (isinstance(part, ast.Constant) and isinstance(part.value, str))
                for part in ast.walk(value)
            )
    return True


def faults(module, tree):
    own = module.split(".")[1]
    if own not in DEPTHS:
        yield f"{own} has no layer"
        return
    for name in used_names(module, tree):
        other = module_of(name).split(".")[1]
        if other == own:
            continue
        if DEPTHS.get(other, 0) <= DEPTHS[own]:
            yield f"{name} is not below {own}"
        elif other != "__init__" and not is_exported(name):
            yield f"{name} is past the door of {other}"
    if module.endswith(".__init__"):
        yield from (f"line {node.lineno} is work" for node in tree.body if is_work(node))


@pytest.mark.parametrize("module", TREES)
def test_each_module_keeps_to_the_layout(module):
    assert list(faults(module, TREES[module])) == []


def test_there_is_no_cycle():
    graph = {name: set(map(module_of, used_names(name, tree))) for name, tree in TREES.items()}
    others = {name: used - {name} for name, used in graph.items()}
    assert set(TopologicalSorter(others).static_order()) == set(TREES)


@pytest.mark.parametrize(
    ("module", "code", "fault"),
    [
        ("utils.misc", "", "has no layer"),
        ("solvers._new", "def f():\n    from scasep.cli import main", "not below"),
        ("solvers._new", "from ..audio import Recording", "not below"),
        ("solvers._new", "import scasep", "not below"),
        ("solvers._new", "from scasep import InputError", "not below"),
        ("cli._new", "from scasep.labels._turn import Turn", "past the door"),
        ("cli._new", "from scasep.labels import _turn", "past the door"),
        ("cli._new", "import scasep.labels._turn", "past the door"),
        ("cli._new", "from scasep import labels\nlabels._turn.by_start", "past the door"),
        ("cli._new", "from scasep.errors import _hidden", "past the door"),
        ("cli.__init__", "def main(): ...", "work"),
        ("cli.__init__", "print('hello')", "work"),
        ("cli.__init__", "LIMIT = 3", "work"),
    ],
)
def test_a_breach_is_found(module, code, fault):
    (found,) = faults(f"scasep.{module}", ast.parse(code))
    assert fault in found

"""The layout of the package: imports point one way, and private names stay private."""

import ast
import re
import shutil
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import mne_ccep

PACKAGE = Path(mne_ccep.__file__).parent
#: Public names of the standard library, despite their looks.
STANDARD = {"_replace", "_fields", "_asdict", "_exit"}


# Each planted fault changes one file, so the others are read once.
tree_of = cache(ast.parse)
walk = cache(lambda tree: list(ast.walk(tree)))


def heights():
    """Read the order of the layers from the contributing guide."""
    guide = (Path(__file__).parents[1] / "CONTRIBUTING.rst").read_text()
    table = guide.split("\nLayout\n")[1].split("\n\n")[2]
    rows = re.findall(r"^``\w+``(?:, ``\w+``)* ", table, re.MULTILINE)
    return {x: n for n, row in enumerate(rows) for x in re.findall(r"\w+", row)}


def parse(root):
    return {
        path.relative_to(root).with_suffix("").parts: tree_of(path.read_text("utf-8"))
        for path in root.rglob("*.py")
    }


def imports(module, tree):
    """Give what a module imports from the package, even in a function, with a name."""
    for node in walk(tree):
        if isinstance(node, ast.ImportFrom):
            parts = tuple(node.module.split(".")) if node.module else ()
            if node.level or parts[0] == "mne_ccep":
                source = module[: -node.level] + parts if node.level else parts[1:]
                yield from ((source, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            names = (alias.name.split(".") for alias in node.names)
            yield from ((tuple(x[1:]), "") for x in names if x[0] == "mne_ccep")


@cache
def homes(root, source, name):
    """Find the modules behind an imported name, through a subpackage's exports."""
    folder = root.joinpath(*source)
    if not folder.is_dir():
        return {source}
    if name and (folder / f"{name}.py").is_file():
        return {(*source, name)}
    if name and (folder / name).is_dir():
        source, name, folder = (*source, name), "", folder / name
    stub = next(x for x in ("pyi", "py") if (folder / f"__init__.{x}").is_file())
    tree = tree_of((folder / f"__init__.{stub}").read_text("utf-8"))
    exports = imports((*source, "__init__"), tree)
    return {y for x in exports if name in ("", x[1]) for y in homes(root, *x)}


def private_names(module, tree, trees):
    """Find the underscored names that a module uses or overrides and does not own."""
    nodes = walk(tree)
    used = {x.attr for x in nodes if isinstance(x, ast.Attribute)}
    own = STANDARD | {
        x.attr
        for x in nodes
        if isinstance(x, ast.Attribute)
        and isinstance(x.ctx, ast.Store)
        and getattr(x.value, "id", "") == "self"
    }
    imported = {name for _, name in imports(module, tree)}
    for kind in (x for x in nodes if isinstance(x, ast.ClassDef)):
        bases = imported & {getattr(x, "id", "") for x in kind.bases}
        inherited = {
            name
            for other in trees.values()
            for base in other.body
            if isinstance(base, ast.ClassDef) and base.name in bases
            for name in members(base)
        }
        own |= members(kind) - inherited
        used |= members(kind) & inherited
    return {x for x in (used - own) | imported if re.match("_(?!_)", x)}


def members(kind):
    names = {getattr(node, "name", "") for node in kind.body}
    for node in kind.body:
        targets = [*getattr(node, "targets", ()), getattr(node, "target", None)]
        names |= {getattr(target, "id", "") for target in targets}
    return names


def faults(root):
    trees, height, found = parse(root), heights(), []
    graph = {
        module: {y for x in imports(module, tree) for y in homes(root, *x)}
        for module, tree in trees.items()
    }
    for module, tree in trees.items():
        name, own = ".".join(module), module[0]
        for part in {x[0] for x in graph[module]} - {own, "_version"}:
            if own in height and height[part] >= height[own]:
                found.append(f"{name} imports {part} against the order")
        if own not in height and own[0] != "_":
            found.append(f"{own} is not in the layout")
        if name != "io.mne_private":
            found += [f"{name} uses {x}" for x in private_names(module, tree, trees)]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        found.append("cycle: " + " < ".join(map(".".join, error.args[1])))
    return found


def test_the_package_keeps_its_layers():
    assert faults(PACKAGE) == []


@pytest.mark.parametrize(
    ("file", "code", "fault"),
    [
        ("io/text.py", "from .tables import read_table", "cycle: "),
        ("io/text.py", "def f():\n    from . import read_electrodes", "cycle: "),
        ("stats/multiple.py", "from ..viz.utils import plain", "viz against the order"),
        ("io/text.py", "import mne_ccep.trials.screening", "trials against the order"),
        ("io/units.py", "from .tables import _clean", "io.units uses _clean"),
        ("responses/power.py", "def f(x):\n    return x._file", "power uses _file"),
        (
            "responses/sites.py",
            "class Own(Result):\n    def _attributes(self): ...",
            "sites uses _attributes",
        ),
    ],
)
def test_each_kind_of_fault_is_found(tmp_path, file, code, fault):
    root = shutil.copytree(PACKAGE, tmp_path / "package")
    with (root / file).open("a") as source:
        source.write(f"\n{code}\n")
    assert any(fault in found for found in faults(root))


def test_only_trials_reads_what_is_stored_in_epochs():
    stored = re.compile(
        r"\.metadata\b(?!\['| import)|info\[.description.\]|\"ccep_\w+\""
    )
    readers = {
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if stored.search(path.read_text("utf-8"))
    }
    assert readers == {"trials"}

"""The rules of the code map, read from the import statements."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "pandas_modile").rglob("*.py")
}


def imports(path):
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{source}.{alias.name}") in PATHS else source


GRAPH = {module: set(imports(path)) for module, path in PATHS.items()}


def reached_from(module):
    return {module}.union(*map(reached_from, GRAPH.get(module, ())))


def test_no_import_runs_in_a_circle():
    order = list(TopologicalSorter(GRAPH).static_order())  # raises on a cycle
    assert order.index("pandas_modile.estimators.plan") < order.index("pandas_modile")


# From the lowest layer to the highest. The folders within a layer do not import each other.
LAYERS = [
    {"notices", "extras"},
    {"estimators"},
    {"tables"},
    {"cautions", "plotting"},
    {"compute", "forecasting", "scoring", "population"},
    {"backtest"},
    {"portfolio"},
    {"accessor"},
    {"functions"},
    {"dask"},
]
LAYER_OF = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}


def folder_of(module):
    return module.split(".")[1]


def test_each_folder_imports_only_from_lower_layers():
    inner = PATHS.keys() - {"pandas_modile"}
    assert {folder_of(module) for module in inner} <= LAYER_OF.keys()
    upward = [
        (module, imported)
        for module in inner
        for imported in GRAPH[module] & inner
        if folder_of(imported) != folder_of(module)
        and LAYER_OF[folder_of(imported)] >= LAYER_OF[folder_of(module)]
    ]
    assert not upward


def test_the_estimators_import_no_pandas():
    estimators = [module for module in GRAPH if module.startswith("pandas_modile.estimators")]
    libraries = {name.split(".")[0] for each in estimators for name in reached_from(each)}
    assert "numpy" in libraries
    assert "pandas" not in libraries


def test_only_public_pandas_modules_are_imported():
    used = {name for name in set().union(*GRAPH.values()) if name.split(".")[0] == "pandas"}
    assert {name for name in used if not name.startswith("pandas.api.")} == {"pandas"}

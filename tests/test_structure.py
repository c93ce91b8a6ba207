"""The layers of docs/architecture.md hold, and importing the package stays light."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pwlapprox

PACKAGE = Path(pwlapprox.__file__).parent
LAYERS = [
    *("errors", "model", "dependence", "evidence", "units", "conditions", "support", "problem"),
    *("kernel", "solver"),
    *("certificate", "engine", "paper"),
    *("inputs.names", "inputs.files", "libraries", "inputs"),
    *("sensitivity", "queries", "report", "curve", "surfaces"),
    *("api", "examples"),
    *("__init__", "cli", "__main__"),
]


def imports(folder=PACKAGE):
    """(layer, imported module, whether at the top of its file), for every import in the package."""
    for path in folder.rglob("*.py"):
        layer = layer_of(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield layer, prefix + alias.name, node in tree.body


def layer_of(module):
    parts = module.split(".")
    return next((name for k in (3, 2) if (name := ".".join(parts[1:k])) in LAYERS), "__init__")


IMPORTS = list(imports())
OWN = [(layer, layer_of(name), top) for layer, name, top in IMPORTS if name.startswith("pwlapprox")]


def test_imports_point_one_way():
    wrong = {(layer, used) for layer, used, _ in OWN if LAYERS.index(used) > LAYERS.index(layer)}
    assert wrong == set()


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        (
            "highs",
            r"(?m)^ *(import|from) highspy|[sg]etOptionValue|simplex_\w+|_feasibility_tolerance",
        ),
        ("gurobi", r"(import|from) gurobipy|import_module\(.gurobipy|setParam|[VC]Basis|\bGRB\b"),
    ],
)
def test_only_its_backend_imports_a_solver_or_names_its_options(folder, words):
    naming = [path for path in PACKAGE.rglob("*.py") if re.search(words, path.read_text("utf-8"))]
    assert {path.parent for path in naming} == {PACKAGE / "solver" / folder}


@pytest.mark.parametrize("folder", ["checker", "format", "exact"])
def test_what_is_trusted_shares_only_definitions_with_the_engine(folder):
    used = {
        layer_of(name)
        for _, name, _ in imports(PACKAGE / "certificate" / folder)
        if name.startswith("pwlapprox")
    }
    assert "evidence" in used
    definitions = {"errors", "model", "dependence", "evidence", "units", "conditions"}
    assert used <= {"certificate", "support", *definitions}


def test_a_surfaces_checker_shares_only_definitions_with_its_run():
    names = [name for _, name, _ in imports(PACKAGE / "surfaces" / "checker")]
    own = [name for name in names if name.startswith("pwlapprox")]
    assert set(map(layer_of, own)) <= {"surfaces", "certificate", "errors", "evidence", "model"}
    parts = {name.split(".")[2] for name in own if layer_of(name) == "surfaces"}
    assert parts == {"checker", "evidence", "plane"}


def test_checking_calls_no_solver():
    assert {used for layer, used, _ in OWN if layer in ("certificate", "kernel")}.isdisjoint(
        {"solver", "engine"}
    )


@pytest.mark.parametrize("module", ["pwlapprox", "pwlapprox.cli"])
def test_importing_loads_no_heavy_library(module):
    code = f"import sys, {module}; print(*{{name.split('.')[0] for name in sys.modules}})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = "matplotlib plotly pandas distributed linopy pypsa pyomo pulp cvxpy cobra gurobipy"
    assert "numpy" in loaded
    assert loaded.isdisjoint(heavy.split())

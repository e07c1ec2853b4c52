import ast
import json
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from instances.problems import PROBLEMS
from tests.campaigns import rows
from tests.command import hlsbench

ROOT = Path(__file__).parent.parent
FORBIDDEN = {
    "instances": {"solvers", "harness", "dashboards", "numba", "ray", "duckdb"},
    "solvers": {"harness", "dashboards", "ray", "duckdb"},
    "harness": {"dashboards", "streamlit"},
    "dashboards": {"ray", "duckdb", "numba"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package):
    used = {name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert used
    assert not used & FORBIDDEN[package]


def test_no_solver_uses_the_verifier_s_code():
    used = {name for path in (ROOT / "solvers").rglob("*.py") for name in imports(path)}
    assert "instances.Instance" in used
    assert not [name for name in used if "verifier" in name]


def part(module):
    """The folder or file, at the root of its package, that holds a module."""
    return ".".join(module.split(".")[:2])


def modules():
    for package in FORBIDDEN:
        for path in (ROOT / package).rglob("*.py"):
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts), set(imports(path))


def test_a_package_s_folders_import_one_way():
    below = defaultdict(set)
    for module, used in modules():
        below[part(module)] |= {part(name) for name in used} - {part(module)}
    order = list(TopologicalSorter(below).static_order())
    assert order.index("solvers.kernels") < order.index("solvers.search")


def test_only_the_lists_and_the_public_names_know_a_problem():
    folders = {f"{package}.{name}" for package in ("instances", "solvers") for name in PROBLEMS}
    classes = {f"instances.{each.kind.__name__}" for each in PROBLEMS.values()}
    knowing = {
        module
        for module, used in modules()
        if part(module) not in folders and set(map(part, used)) & (folders | classes)
    }
    assert knowing == {"instances.__init__", "instances.problems", "solvers.registry"}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_s_root_has_few_files(package):
    assert 0 < len(list((ROOT / package).glob("*.py"))) <= 6


def test_a_problem_from_outside_gets_the_15_strategies_and_their_ranking(tmp_path):
    script = """
from pathlib import Path
from harness import Results
from tests.campaigns import campaign_of, store
from tests import toy_problem

strategies = [f"var{a}/val{b}" for a in (1, 2, 3) for b in (1, 2, 3, 4, 5)]
store(database := Path(input()), campaign_of(["board:n=8", "board:n=12"], strategies, 3, start=20))
print(Results(database).leaderboard().to_json(orient="records"))
"""
    database = tmp_path / "toy.duckdb"
    done = hlsbench("-c", script, program=[sys.executable], cwd=ROOT, input=str(database))
    order = [row["solver"] for row in json.loads(done.stdout)]
    assert len(set(order)) == 15
    assert order.index("var2/val3") < order.index("var1/val1"), order
    # n queens fit on n columns, and on no fewer.
    assert rows(database, "SELECT problem, objective FROM best_results ORDER BY 2") == [
        ("queens", 8),
        ("queens", 12),
    ]

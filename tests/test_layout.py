import ast
from pathlib import Path

import pytest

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
            yield node.module


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package):
    used = {name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert used
    assert not used & FORBIDDEN[package]


def test_no_solver_uses_the_verifier_s_code():
    used = {name for path in (ROOT / "solvers").rglob("*.py") for name in imports(path)}
    assert "instances" in used
    assert not [name for name in used if "verifier" in name]

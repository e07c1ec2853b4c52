import pytest

from harness.analysis.loading import load_scores
from tests.campaigns import store_grid


@pytest.fixture
def scores(tmp_path):
    """Stores made-up results, and loads them."""

    def scores(grid, **options):
        store_grid(tmp_path / "r.duckdb", grid, **options)
        return load_scores(tmp_path / "r.duckdb")

    return scores

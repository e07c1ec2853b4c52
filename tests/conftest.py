import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests.needs import need

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants in our source, so that any edit would change every example.
providers._get_local_constants = lambda: providers._local_constants

_DATA = os.environ.get("HLSBENCH_DATA")
DATA = Path(_DATA).absolute() if _DATA else None


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    longest = ("test_install.py", "test_manual.py", "test_network.py")
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.fixture(scope="session", autouse=True)
def own_environment(pytestconfig):
    """The user's settings stay out of the tests, and compiled kernels last between test runs."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("HLSBENCH_DATA", "HLSBENCH_DB", "RAY_ADDRESS"):
            patch.delenv(name, raising=False)
        patch.setenv(
            "OPENBLAS_NUM_THREADS", "1"
        )  # Its threads spin in each of many short commands.
        patch.setenv("HLSBENCH_CACHE", str(pytestconfig.cache.mkdir("hlsbench")))
        yield


@pytest.fixture(scope="session")
def data():
    need(DATA and (DATA / "dimacs").is_dir(), "HLSBENCH_DATA does not name the benchmark data")
    return DATA


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path

"""Campaigns, their scheduling on Ray, the store, rankings, reports and the command line.

The `hlsbench` command, the SQL views and the names in `__all__` are public. The rest may change.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from harness.api.campaign_run import run
    from harness.api.outside_results import import_results, remove_import
    from harness.api.results import Results
    from harness.api.single_run import Result, solve
    from harness.imports.importing import Imported

__all__ = ["Imported", "Result", "Results", "import_results", "remove_import", "run", "solve"]

_MODULES = {
    "Result": "api.single_run",
    "Results": "api.results",
    "Imported": "imports.importing",
    "import_results": "api.outside_results",
    "remove_import": "api.outside_results",
    "run": "api.campaign_run",
    "solve": "api.single_run",
}


def __getattr__(name: str) -> object:
    """Import a public name only when it is asked for, since every worker imports this package."""
    if name not in _MODULES:
        raise AttributeError(f"module 'harness' has no attribute '{name}'")
    return getattr(import_module(f"harness.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]


class _OurModules:
    """Finds our other packages beside this one, even if a user's solvers.py is on PYTHONPATH.

    It also answers to the former names of the API's modules, which stored code and pickles hold.
    """

    _FORMER = ("harness.campaign_run", "harness.frames", "harness.single_run")

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        vars(module)["__getattr__"] = __getattr__

    @classmethod
    def find_spec(cls, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name in cls._FORMER:
            return ModuleSpec(name, cls)  # type: ignore[arg-type]
        is_ours = name in ("instances", "solvers", "dashboards")
        return PathFinder.find_spec(name, [str(Path(__file__).parents[1])]) if is_ours else None


if sys.platform == "win32":
    raise SystemExit("hlsbench does not run on Windows itself. Install it in WSL: wsl --install")
sys.meta_path.insert(0, _OurModules)

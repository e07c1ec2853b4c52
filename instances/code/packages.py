"""Finds the versions of the installed packages that a user's code imports."""

import ast
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import PurePosixPath

from instances.code.files import Code

_OURS = {"instances", "solvers", "harness", "dashboards"}
_versions: dict[str, dict[str, str]] = {}


def imported_packages(code: Code) -> dict[str, str]:
    """Map each package that an import statement of the code names to its version on this machine.

    A package that is not installed is left out, as the code may be able to do without it.
    """
    if code.id not in _versions:
        own = {part for f in code.files for part in PurePosixPath(f.name).with_suffix("").parts}
        modules = set(_imports(code)) - own - _OURS - sys.stdlib_module_names
        modules |= {code.definition["package"]} if "package" in code.definition else set()
        _versions[code.id] = dict(sorted(each for name in modules for each in _providers(name)))
    return _versions[code.id]


def _imports(code: Code) -> Iterator[str]:
    for file in code.files:
        with suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(file.content)) if file.name.endswith(".py") else ():
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                    yield node.module.partition(".")[0]


@cache
def _providers(module: str) -> list[tuple[str, str]]:
    from importlib import metadata  # It is slow to import.

    with suppress(metadata.PackageNotFoundError):  # Most packages are named as their module is.
        return [(module, metadata.version(module))]
    names = metadata.packages_distributions().get(module, [])
    return [(name, metadata.version(name)) for name in names]

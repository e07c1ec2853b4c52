"""Finds the versions of the installed packages that a user's code imports."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import PurePosixPath

from instances.code.files import Code
from instances.code.installed import source_files

_OURS = {"instances", "solvers", "harness", "dashboards"}
_versions: dict[str, dict[str, str]] = {}


def imported_packages(code: Code) -> dict[str, str]:
    """Map each package that an import statement of the code names to its version on this machine.

    A package that is not installed is left out, as the code may be able to do without it.
    """
    if code.id not in _versions:
        own = {part for f in code.files for part in PurePosixPath(f.name).with_suffix("").parts}
        modules = set(_imports(f.content for f in code.files if f.name.endswith(".py")))
        if code.definition["kind"] == "installed":
            module = code.definition["function"].partition(":")[0]
            sources = (path.read_bytes() for path in source_files(module) if path.suffix == ".py")
            modules = {module.partition(".")[0], *_imports(sources)}
        modules -= own | _OURS | sys.stdlib_module_names
        _versions[code.id] = dict(sorted(each for name in modules for each in _providers(name)))
    return _versions[code.id]


def _imports(sources: Iterable[bytes]) -> Iterator[str]:
    for source in sources:
        with suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(source)):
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

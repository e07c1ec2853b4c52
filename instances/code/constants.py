"""A user's module goes to the workers as its file, so it must not have been changed in memory."""

import ast
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from instances.base.errors import InputError
from instances.code.sources import bound_names, imported_files, parse


def check_constants(modules: Mapping[Path, ast.Module], user: ast.Module) -> None:
    """Refuse a module in which a constant has another value in memory than in its file.

    A constant is a name that the file sets once to a plain value, and that no code sets again.
    """
    nodes = (node for tree in (user, *modules.values()) for node in ast.walk(tree))
    patched = {n.attr for n in nodes if isinstance(n, ast.Attribute) and type(n.ctx) is ast.Store}
    for module in list(sys.modules.values()):
        live = getattr(module, "__dict__", {})
        if (tree := modules.get(Path(live.get("__file__") or ""))) is None:
            continue
        for name, saved in _constants(tree):
            if name not in patched and repr(now := live.get(name, saved)) != repr(saved):
                raise InputError(
                    f"{module.__name__}.{name} is {now!r} here, but {saved!r} in its file, which"
                    " the workers get. Change the file, or reload the module"
                )


def check_file(path: Path) -> None:
    """Refuse a module whose constants, or those of its helpers, differ from those in the files."""
    tree = parse(path)
    check_constants({path: tree} | imported_files(tree, path.parent), tree)


def _constants(tree: ast.Module) -> Iterator[tuple[str, object]]:
    stores = Counter(bound_names(tree))
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                try:
                    hash(saved := ast.literal_eval(value or ""))  # A list or dict may be a cache.
                except (ValueError, TypeError, SyntaxError):
                    continue
                if stores[name] == 1:
                    yield name, saved

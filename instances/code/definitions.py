"""Finds the source of a function or class that is in no importable file, as in a notebook."""

import ast
import inspect
import linecache
import symtable
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType

from instances.base.errors import InputError

Node = ast.FunctionDef | ast.Lambda | ast.ClassDef
LAZY_ANNOTATIONS = "from __future__ import annotations\n"


def definition_of(thing: FunctionType | type) -> Node:
    if isinstance(thing, type):
        found: list[Node] = _class_nodes(thing)
    else:
        code = thing.__code__
        found = [
            node
            for node in _nodes(code.co_filename)
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and (getattr(node, "name", "<lambda>"), _first_line(node))
            == (code.co_name, code.co_firstlineno)
        ]
    if len(found) != 1:
        raise InputError(
            f"the source of '{thing.__name__}' cannot be found. Define it on lines of its own, in"
            " a notebook's cell or a file"
        )
    return found[0]


def free_names(source: str) -> list[str]:
    """List the global names that a statement uses."""
    try:
        tables = [symtable.symtable(LAZY_ANNOTATIONS + source, "<solver>", "exec")]
    except SyntaxError as error:
        raise InputError(f"it cannot be separated from its surroundings: {error.msg}") from None
    names = set()
    for table in tables:
        if table.get_name() != "__annotate__":
            tables += table.get_children()
            names |= {
                s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()
            }
    return sorted(names)


def _class_nodes(kind: type) -> list[Node]:
    """Find a class's source through its methods, which know their cell, or else in the latest
    cell."""
    members = map(inspect.unwrap, filter(inspect.isfunction, vars(kind).values()))
    places = {(each.__code__.co_filename, each.__code__.co_firstlineno) for each in members}
    own_file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    cells = [name for name, entry in reversed(linecache.cache.items()) if entry[1:2] == (None,)]
    for file, line in (
        *sorted(places),
        *((name, 0) for name in ([own_file] if own_file else cells)),
    ):
        found: list[Node] = [
            node
            for node in _nodes(file)
            if isinstance(node, ast.ClassDef)
            and node.name == kind.__name__
            and (not line or node.lineno <= line <= (node.end_lineno or 0))
        ]
        if found:
            return found
    return []


def _nodes(file: str) -> Iterator[ast.AST]:
    with suppress(SyntaxError, ValueError):
        yield from ast.walk(ast.parse("".join(linecache.getlines(file))))


def _first_line(node: ast.FunctionDef | ast.Lambda) -> int:
    return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))

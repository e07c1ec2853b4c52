"""An HLS strategy with a user's variable rule, value rule, or both."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from instances.code.files import Code, File, read_files
from instances.code.sources import find_function, with_imports
from solvers.engine.solver import Solve, Solver
from solvers.registry import SOLVERS
from solvers.search import hls

Rule = str | tuple[str, Path]
"""A rule is one of ours by name, or else FILE.py:FUNCTION with the folder where its path starts."""

_LIKE = "val3"
"""A user's value rule gets the parameters of this one."""


def rules_code(variable: Rule, value: Rule) -> Code:
    definition: dict[str, Any] = {"kind": "rules", "loop": hls.VERSION}
    files: list[File] = []
    for role, rule in (("variable", variable), ("value", value)):
        if isinstance(rule, str):
            definition[role] = rule
            continue
        path, function = find_function(*rule)
        found, folder = read_files(with_imports(path), path.parent)
        files += [replace(file, name=f"{role}/{file.name}") for file in found]
        definition[role] = [os.path.normpath(f"{role}/{folder}/{path.name}"), function]
    return Code(definition, tuple(files))


def rules_solver(name: str, code: Code) -> Solver:
    rules = [code.definition[role] for role in ("variable", "value")]
    like = SOLVERS[f"var1/{rules[1] if isinstance(rules[1], str) else _LIKE}"]
    said = [r if isinstance(r, str) else f"the function {r[1]} of {Path(r[0]).name}" for r in rules]
    load = partial(_load, code, like.name.removeprefix("var1/"))
    return Solver(name, code.id, f"HLS with {' and '.join(said)}", like.parameters, load, code=code)


def _load(code: Code, like: str) -> Solve:
    from solvers.plugins.compiled_rules import load  # It imports numba.

    return load(code, like)

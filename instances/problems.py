"""The list of problems."""

import re

from instances.base.errors import InputError
from instances.base.generator import Generator
from instances.base.instance import Instance
from instances.coloring.problem import COLORING
from instances.csp.problem import CSP
from instances.fap.problem import FAP
from instances.problem import Standard

PROBLEMS = {problem.kind.problem: problem for problem in (COLORING, FAP, CSP)}


def generators() -> dict[str, Generator]:
    return {each.name: each for problem in PROBLEMS.values() for each in problem.generators}


def generator_of(spec: str) -> Generator | None:
    return next((each for each in generators().values() if each.takes(spec)), None)


def family(name: str) -> str | None:
    """What a generated instance's name has in common with those of its other seeds."""
    return re.sub(r"[:,]seed=\d+$", "", name) if generator_of(name) else None


def standard_of(instance: Instance) -> Standard:
    if not (standard := PROBLEMS[instance.problem].standard):
        raise InputError(f"the problem '{instance.problem}' has no file that programs read")
    return standard

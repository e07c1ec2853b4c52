"""Code from a database runs only after the user has agreed to it."""

from collections.abc import Callable, Mapping

from instances.base.errors import InputError
from instances.code.files import Code

Agree = Callable[[Mapping[str, Code]], None]
"""Gets all the code that is about to run, each under a description. It raises to refuse."""


def refuse(codes: Mapping[str, Code]) -> None:
    raise InputError(f"this would run code from the database: {'; '.join(codes)}")


def describe_problem(name: str, code: Code) -> str:
    where = code.definition.get("file") or "the package {package}".format(**code.definition)
    return f"The problem {name}, version {code.id[:8]}, from {where}"

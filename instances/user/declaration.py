"""Checks that a user's class declares a problem properly, and says plainly what is wrong if not."""

import difflib
import inspect
import re
from types import ModuleType

from instances.base.errors import InputError, unknown
from instances.base.objectives import Cost, Fewest
from instances.base.wording import listed
from instances.problem import Problem

SIGNATURES = {
    "read": ("path",),
    "verify": ("data", "assignment"),
    "cost": ("data", "values", "variable", "value"),
    "neighbors": ("data", "variable"),
    "bound": ("data",),
    "generate": ("rng",),
    "table": ("data", "k"),
}
_NEEDED = ("read", "verify")
_TAKE_SETTINGS = ("read", "generate")
_ATTRIBUTES = ("name", "objective", "variable", "value", "interchangeable")
_WORDS = re.compile(r"[^\W_]([\w .+-]{0,58}[\w+])?")
_ALIKE = 0.82
"""Two names that are this similar differ by a slip of the pen, as "neighbours" does."""


def class_in(module: ModuleType, name: str | None) -> object:
    """Return the named class of a module, or the only problem that the module declares."""
    classes = {key: each for key, each in vars(module).items() if isinstance(each, type)}
    if name:
        if name not in classes:
            raise unknown("class", name, (key for key in classes if _is_problem(classes[key])))
        return classes[name]
    own = [c for c in classes.values() if _is_problem(c) and c.__module__ == module.__name__]
    own = list(dict.fromkeys(own))
    if len(own) > 1:
        raise InputError(
            f"it declares {listed([each.__name__ for each in own])}. Choose one, as in"
            f" problem=FILE.py:{own[-1].__name__}"
        )
    if not own:
        raise InputError("it declares no problem. Write a class that inherits instances.Problem")
    return own[0]


def checked(problem: object) -> type[Problem]:
    """Return the class if its attributes and functions have the right form."""
    if not (isinstance(problem, type) and issubclass(problem, Problem) and problem is not Problem):
        raise InputError(f"{problem!r} is not a class that inherits instances.Problem")
    try:
        _check_spelling(problem)
        _check_attributes(problem)
        for name, parameters in SIGNATURES.items():
            if hasattr(problem, name):
                check_signature(getattr(problem, name), name, parameters)
            elif name in _NEEDED:
                raise InputError(f"it needs the function {name}({', '.join(parameters)})")
        if hasattr(problem, "table") and not hasattr(problem, "cost"):
            raise InputError("it has a table, so it needs a cost against which that is checked")
    except InputError as error:
        raise InputError(f"class {problem.__name__}: {error}") from None
    return problem


def check_signature(function: object, name: str, parameters: tuple[str, ...]) -> None:
    """Raise an `InputError` unless the function can be called with these parameters."""
    wanted = f"{name}({', '.join(parameters)})"
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise InputError(f"{name} must be a plain function: def {wanted}")
    signature = inspect.signature(function)
    if "self" not in parameters and next(iter(signature.parameters), "") in ("self", "cls"):
        raise InputError(f"{name} takes no self. Write: def {wanted}")
    try:
        bind = signature.bind_partial if name in _TAKE_SETTINGS else signature.bind
        bind(*parameters)
    except TypeError:
        given = ", ".join(signature.parameters)
        raise InputError(f"it has {name}({given}), but hlsbench calls {wanted}") from None


def _is_problem(kind: type) -> bool:
    return issubclass(kind, Problem) and kind is not Problem


def _check_spelling(problem: type[Problem]) -> None:
    """Refuse a name that is close to one of ours.

    A misspelled function would be ignored in silence.
    """
    own = {name for kind in problem.__mro__ if _is_problem(kind) for name in vars(kind)}
    known = {*SIGNATURES, *_ATTRIBUTES}
    for name in sorted(own - known):
        if not name.startswith("_"):
            for meant in difflib.get_close_matches(name, known - own, 1, _ALIKE):
                raise InputError(
                    f"it has '{name}'. Did you mean '{meant}'? If not, start its name with _"
                )


def _check_attributes(problem: type[Problem]) -> None:
    if not hasattr(problem, "name"):
        raise InputError('it needs a name, as in: name = "bin-packing"')
    if type(getattr(problem, "objective", None)) not in (Fewest, Cost):
        raise InputError('it needs objective = Fewest("bins") or objective = Cost("weight")')
    words = {
        "name": problem.name,
        "objective's name": problem.objective.name,
        "variable": problem.variable,
        "value": problem.value,
    }
    for what, word in words.items():
        if not (isinstance(word, str) and _WORDS.fullmatch(word)):
            raise InputError(
                f"its {what} must be a text of at most 60 letters, digits, spaces and _ . + -,"
                f" not {word!r:.70}"
            )
    if type(problem.interchangeable) is not bool:
        raise InputError(f"interchangeable must be True or False, not {problem.interchangeable!r}")

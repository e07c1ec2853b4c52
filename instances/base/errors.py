"""How bad input is reported, in every package."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    >>> import instances
    >>> try:
    ...     instances.load("queen:n=many")
    ... except instances.InputError as error:
    ...     print("n must be a whole number" in str(error))
    True
    """


class InputWarning(UserWarning):
    """Input that was used, though perhaps not as its author meant. It comes as a Python warning.

    >>> import instances, warnings
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     graph = instances.load([(0, 0), (0, 1)])
    >>> seen[0].category.__name__, graph.constraints
    ('InputWarning', 1)
    """


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known word closest to `word`, or `otherwise` if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean '{by_folded[close[0]]}'?" if close else otherwise


def unknown(kind: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among a short list of choices."""
    names = list(known)
    choices = f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
    return InputError(f"unknown {kind} '{word}'. {did_you_mean(word, names, choices)}")

"""The decorator with which a user says what a search needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

Search = TypeVar("Search", bound=Callable[..., Any])


class Size(NamedTuple):
    """What a search's `state` function is told of the try that is about to begin."""

    variables: int
    values: int
    """Every value is below this number."""
    constraints: int
    """The number of constraints, or 0 if the search has not asked for weights."""


@dataclass(frozen=True)
class SearchOptions:
    state: Callable[[Size], Mapping[str, Any]] = lambda size: {}
    weights: bool = False
    check_bounds: bool = True


def local_search(
    *,
    state: Callable[[Size], Mapping[str, Any]] | None = None,
    weights: bool = False,
    grid: str = "",
    check_bounds: bool = True,
) -> Callable[[Search], Search]:
    """Say what a search `f(table, state, rng)` needs. One that needs nothing may leave this out.

    The search is compiled, and is called once for each iteration. Its further arguments are its
    parameters, each with a number as its default. The manual's page "Your own search" lists what
    `table` and `rng` offer.

    `state` is a plain function that is called before each try. It gets a `size` with `variables`,
    `values` and `constraints`, and returns a dictionary of arrays, which the search gets as the
    attributes of `state`. `weights` gives every constraint a weight, by which `table.best_move`
    then judges. `grid` holds the settings that `hlsbench tune` races, as in "tenure=5|10|30". It
    must be written out as a text. Without `check_bounds`, the search's own arrays are a little
    faster, and a bad index corrupts memory instead of raising an error.

    >>> import numpy as np
    >>> from solvers import local_search
    >>> @local_search(state=lambda size: {"moves": np.zeros(size.variables, np.int64)})
    ... def search(table, state, rng, tenure=7):
    ...     variable, value = table.best_move(rng)
    ...     if variable != -1:
    ...         state.moves[variable] += 1
    ...         table.move(variable, value, ban=tenure + state.moves[variable] % 10)
    """

    def declared(search: Search) -> Search:
        function = getattr(search, "py_func", search)
        options = SearchOptions(state or SearchOptions.state, bool(weights), bool(check_bounds))
        vars(function)["search_options"] = options
        return search

    return declared


def options_of(search: Callable[..., Any]) -> SearchOptions:
    options: SearchOptions = vars(getattr(search, "py_func", search)).get(
        "search_options", SearchOptions()
    )
    return options

"""Makes an instance from the dictionary that a problem's `read` or `generate` has returned."""

import keyword
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import MAX_DOMAIN, check_size
from instances.base.objectives import Cost
from instances.graphs.edge_order import ordered_edges
from instances.user.instance import MAX_OBJECTIVE, UserInstance, as_data, whole_objective
from instances.user.problem import ProblemError, UserProblem


def build(problem: UserProblem, name: str, given: object, maker: str) -> UserInstance:
    """Check the dictionary and make the instance. `maker` names its source in an error message."""
    try:
        if not isinstance(given, Mapping):
            raise InputError(f"must be a dictionary, not {given!r:.60}")
        data = dict(given)
        labels, best_known = data.pop("labels", None), data.pop("best_known", None)
        arrays = {key: _array(key, data[key]) for key in sorted(data, key=str)}
        variables = _variables(arrays)
        _check_domain(problem, arrays.get("domain"), variables)
        labels, best_known = _labels(labels, variables), _best_known(best_known)
    except InputError as error:
        raise problem.mistake(f"{maker} {error}") from None
    check_size(variables, noun="variables")
    has_bound = hasattr(problem.declaration(), "bound")
    bound = whole_objective(problem, "bound", as_data(arrays)) if has_bound else 0
    if best_known is not None and best_known < bound:
        raise problem.mistake(
            f"bound gave {bound:,} for {name}, whose best-known value is only {best_known:,}"
        )
    return UserInstance(
        name=name,
        variables=variables,
        best_known=best_known,
        labels=labels,
        source=problem,
        arrays=arrays,
        neighbor_pairs=_neighbor_pairs(problem, as_data(arrays), variables),
        bound=bound,
    )


def _array(key: object, value: object) -> NDArray[Any]:
    is_name = isinstance(key, str) and key.isidentifier() and not keyword.iskeyword(key)
    if not is_name or str(key).startswith("_"):
        raise InputError(f"has the key {key!r}, which cannot be written as data.NAME")
    try:
        array = np.array(value, order="C")
    except (ValueError, TypeError):
        raise InputError(
            f"has rows of different lengths under '{key}'. Pad them, or join them into one array"
            " and add an array of the positions where they start"
        ) from None
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise InputError(
            f"has {value!r:.60} under '{key}'. A value must be a number of at most 64 bits, or an"
            " array of them"
        )
    if array.size == 0 and not isinstance(value, np.ndarray):
        return array.astype(np.int64)  # NumPy takes an empty list for one of floats.
    if array.ndim == 0:
        return np.array(array.item())
    return array.astype(np.float32 if array.dtype == np.float16 else array.dtype.newbyteorder("="))


def _variables(arrays: Mapping[str, NDArray[Any]]) -> int:
    count = arrays.get("variables")
    if count is None or count.ndim or count.dtype.kind not in "iu" or count < 0:
        raise InputError("needs the key 'variables', with the number of variables")
    return int(count)


def _check_domain(problem: UserProblem, domain: NDArray[Any] | None, variables: int) -> None:
    if domain is None:
        is_searched = problem.has_cost and isinstance(problem.criterion, Cost)
        if is_searched and not problem.is_interchangeable:
            raise InputError(
                "needs the key 'domain', with the number of values that a variable can take. If"
                " renaming the values changes nothing, set interchangeable = True instead"
            )
        return
    shapes = [()] if problem.is_interchangeable else [(), (variables,)]
    if domain.dtype.kind not in "iu" or domain.shape not in shapes:
        each = "" if problem.is_interchangeable else ", or one for each variable"
        raise InputError(f"must have one whole number under 'domain'{each}")
    if variables and not 1 <= domain.min() <= domain.max() <= MAX_DOMAIN:
        raise InputError(f"must have from 1 to {MAX_DOMAIN:,} values under 'domain'")


def _labels(given: Any, variables: int) -> list[int | str] | None:
    if given is None:
        return None
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != variables:
        raise InputError(f"must have a name for each of {variables:,} variables under 'labels'")
    labels = [int(each) if isinstance(each, int | np.integer) else str(each) for each in given]
    for label, uses in Counter(map(str, labels)).most_common(1):
        if uses > 1:
            raise InputError(f"has the name {label!r} more than once under 'labels'")
    return labels


def _best_known(given: Any) -> int | None:
    if given is None:
        return None
    is_number = isinstance(given, int | float | np.integer | np.floating)
    if not (is_number and 0 <= given <= MAX_OBJECTIVE and given == int(given)):
        raise InputError(f"must have a whole number under 'best_known', not {given!r:.60}")
    return int(given)


def _neighbor_pairs(problem: UserProblem, data: object, variables: int) -> NDArray[np.int32] | None:
    declaration = problem.declaration()
    if not hasattr(declaration, "neighbors"):
        return None
    pairs, count = [np.empty((0, 2), np.int32)], 0
    for variable in range(variables):
        found = problem.call("neighbors", data, variable)
        others = _as_variables(problem, found, variable, variables)
        check_size(variables, (count := count + len(others)) / 2, "variables")
        pairs.append(np.column_stack([np.full(len(others), variable, np.int32), others]))
    return ordered_edges(variables, np.concatenate(pairs))


def _as_variables(
    problem: UserProblem, found: Any, variable: int, variables: int
) -> NDArray[np.int32]:
    def wrong() -> ProblemError:
        return problem.mistake(
            f"neighbors returned {found!r:.60} for variable {variable}. It must list variables,"
            f" from 0 to {variables - 1:,}"
        )

    if not hasattr(found, "__iter__"):
        raise wrong()
    is_array = isinstance(found, np.ndarray)
    others = found if is_array else problem.guarded("neighbors", lambda: np.array(list(found)))
    if others.size == 0:
        return np.empty(0, np.int32)
    if others.ndim != 1 or others.dtype.kind not in "iu":
        raise wrong()
    if not 0 <= others.min() <= others.max() < variables:
        raise wrong()
    return np.asarray(others, np.int32)

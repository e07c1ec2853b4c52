"""Which column of a table of results holds what.

A long table has a row for each instance and method. A wide one, as papers print it, has a row for
each instance and a group of columns for each method.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from instances.base.errors import InputError
from instances.base.wording import listed
from instances.text.cells import word
from instances.text.choices import choose

_SYNONYMS = {
    "instance": "(instance|graph|problem|network|benchmark|dataset|file)s?(name)?|name",
    "solver": "(solver|method|algorithm|algo|alg|heuristic|approach)(name)?",
    "seed": "(random|rand)?seed|run(no|number)?|trial",
    "objective": "obj|(n|nb|num)?colou?rs|k|cost|value|result|score|interference|span",
    "answer": "(answer|solution|coloring|colouring|plan)(file|path)?",
    "best": "(k|f)?(best|min|minimum)(k|objective|colou?rs|cost)?",
    "mean": "(k|f)?(mean|avg|ave|average)(k|objective|colou?rs|cost)?",
    "seconds": "(mean|avg)?(cpu|run|wall)?(time|seconds|secs?|t)(tobest)?(ms|s|secs?|min|h)?"
    "|cpu|ttb",
    "successes": "#|(nb|num)?(success|successes|succ|hits?)(rate)?|sr",
    "runs": "(n|nb|num)?runs|trials",
    "conflicts": "violations",
    "valid": "(is)?(valid|feasible|legal|solved)",
}
ROLES = tuple(_SYNONYMS)
SECONDS_IN = {
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), 3600.0),
}
_IN_A_GROUP = {role: role for role in ("best", "mean", "seconds", "successes", "runs")}
_IN_A_GROUP["objective"] = "best"
_BEST_KNOWN = re.compile(
    "(best)?known.*|bk[sv]?|ub|lb|opt(imum|imal)?|record|chi|(upper|lower)bound"
)
_GROUP_AND_FIGURE = re.compile(r"(.+?)[ _.:/-]+(#|[A-Za-z]+\.?( ?[(\[]\w+\.?[)\]])?)")


@dataclass(frozen=True)
class ColumnGroup:
    """The columns that hold one result."""

    solver: str | None
    """The method of these columns, or None if each row names its own."""
    places: Mapping[str, int]
    """The column of each role, from 0."""
    unit: float
    """The seconds in one unit of the column of times."""


def role_of(heading: str) -> str | None:
    plain = word(heading) or heading.strip()
    if plain in _SYNONYMS:
        return plain
    return next((role for role, form in _SYNONYMS.items() if re.fullmatch(form, plain)), None)


def long_table(row: Sequence[str], named: Mapping[str, str]) -> list[ColumnGroup]:
    """Read a row as the heading of a long table. Return nothing if it is none."""
    places = _named_places(row, named)
    candidates = defaultdict[str, list[int]](list)
    for at, heading in enumerate(row):
        if (role := role_of(heading)) and role not in named and at not in places.values():
            candidates[role].append(at)
    roles = {*places, *candidates}
    if "instance" not in roles or not roles & {"objective", "best", "mean", "answer"}:
        return []
    places |= {role: _only(role, row, found) for role, found in candidates.items()}
    return [_group(None, places, row)]


def wide_table(
    upper: Sequence[str], lower: Sequence[str], named: Mapping[str, str]
) -> list[ColumnGroup]:
    """Read two rows as the methods' names above their figures. Return nothing if they are not."""
    width = max(len(upper), len(lower))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    is_long = "solver" in map(role_of, lower)  # Then the upper row only groups its columns.
    if is_long or (instance := _instance_column([upper, lower], named)) is None:
        return []
    titles = list(upper)
    for at in range(instance + 1, width):  # A merged cell has its text in its first column.
        titles[at] = upper[at] or titles[at - 1]
    groups = []
    for title, positions in groupby(range(instance + 1, width), titles.__getitem__):
        roles = [(_IN_A_GROUP.get(role_of(lower[at]) or ""), at) for at in positions]
        figures = [(role, at) for role, at in roles if role]
        is_method = title and title != titles[instance] and not _BEST_KNOWN.fullmatch(word(title))
        if is_method and {"best", "mean"} & dict(figures).keys():
            if len(dict(figures)) < len(figures):
                raise _unclear(f"{title} has the same figure in two columns")
            groups.append(_group(title, dict(figures) | {"instance": instance}, lower))
    if len({next(iter(group.places)) for group in groups}) > 1:
        raise _unclear("the methods' groups of columns do not all start with the same figure")
    return groups


def flat_wide_table(
    row: Sequence[str], named: Mapping[str, str], solvers: Collection[str]
) -> list[ColumnGroup]:
    """Read one row of headings such as "HEAD best", or of the names of the given solvers."""
    upper, lower = list(row), list(row)
    for at, heading in enumerate(row):
        parts = _GROUP_AND_FIGURE.fullmatch(heading)
        if parts and role_of(parts[2]) in _IN_A_GROUP and not role_of(heading):
            upper[at], lower[at] = parts[1], parts[2]
        else:
            lower[at] = "best" if heading in solvers else ""
    return wide_table(upper, lower, named)


def _unclear(cause: str) -> InputError:
    return InputError(
        f"{cause}, so it is unclear which columns belong to which method. Put each method's name"
        " above the first of its columns"
    )


def _instance_column(rows: Sequence[Sequence[str]], named: Mapping[str, str]) -> int | None:
    for row in rows:
        if "instance" in named:
            with suppress(InputError):
                return _named_places(row, {"instance": named["instance"]})["instance"]
        elif found := [at for at, cell in enumerate(row) if role_of(cell) == "instance"]:
            return found[0]
    has_empty_corner = not any(row[0] for row in rows)
    return 0 if has_empty_corner and "instance" not in named else None


def _named_places(row: Sequence[str], named: Mapping[str, str]) -> dict[str, int]:
    """Find the columns that the user has named. An empty name means that there is none."""
    places = {}
    for role, text in named.items():
        if text:
            [first, *others] = choose(text, row)
            if others or len(first) > 1:
                raise InputError(f"{role}={text} stands for several columns; give one's number")
            places[role] = first[0]
    return places


def _only(role: str, row: Sequence[str], found: list[int]) -> int:
    """Choose among the columns that may have a role. Our own word for it wins."""
    for is_preferred in (lambda text: text.endswith("tobest"), role.__eq__, bool):
        preferred = [at for at in found if is_preferred(word(row[at]) or row[at])]
        if len(preferred) == 1:
            return preferred[0]
    raise InputError(
        f"the columns {listed([row[at] for at in found])} may each hold the {role}. Name one after"
        f" the file, as in FILE:{role}={found[0] + 1}"
    )


def _group(solver: str | None, places: Mapping[str, int], row: Sequence[str]) -> ColumnGroup:
    heading = row[places["seconds"]].casefold() if "seconds" in places else ""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=time)(?=\w)", " ", heading))
    # Only a last word is a unit, since "min time" is a least time.
    return ColumnGroup(solver, places, SECONDS_IN.get(words[-1], 1.0) if words else 1.0)

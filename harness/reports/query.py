"""Shows the result of a user's own SQL as a table."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from harness.formats.model import Report, plain_report
from harness.store.queries.own_sql import run_sql

_LIST_ITEMS_SHOWN = 10


def query(database: Path, sql: str) -> Report:
    return result_report(*run_sql(database, sql))


def result_report(names: Sequence[str], rows: Sequence[Sequence[object]]) -> Report:
    return plain_report("", _distinct(names), rows, _shown)


def _distinct(names: Sequence[str]) -> list[str]:
    """Make the column names distinct.

    A join may repeat one, and a JSON object would keep only one.
    """
    taken: Counter[str] = Counter()
    distinct = []
    for name in names:
        candidate = name
        while candidate in distinct or (candidate != name and candidate in names):
            taken[name] += 1
            candidate = f"{name}_{taken[name]}"
        distinct.append(candidate)
    return distinct


def _shown(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.1f}"
    if isinstance(value, list) and len(value) > 2 * _LIST_ITEMS_SHOWN:
        return f"{str(value[:_LIST_ITEMS_SHOWN])[:-1]}, ... {len(value):,} in all]"
    return str(value)

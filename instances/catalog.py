"""Published benchmark instances: their sizes, best-known values and content hashes."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from instances.instance import Instance


@dataclass(frozen=True)
class Entry:
    name: str
    problem: str
    variables: int
    constraints: int
    best_known: int
    proved: bool
    fingerprint: str


@cache
def entries() -> tuple[Entry, ...]:
    lines = files("instances").joinpath("catalog.csv").read_text("utf-8").splitlines()
    return tuple(
        Entry(
            row["name"],
            row["problem"],
            int(row["variables"]),
            int(row["constraints"]),
            int(row["best_known"]),
            row["proved"] == "yes",
            row["fingerprint"],
        )
        for row in csv.DictReader(lines)
    )


def named(name: str) -> Entry | None:
    """The entry of this name, in any letter case."""
    return next((entry for entry in entries() if entry.name.casefold() == name.casefold()), None)


def recognize(instance: Instance) -> Instance:
    """The instance with the best-known value of the entry that has its content, if one does."""
    for entry in entries():
        if entry.fingerprint == instance.fingerprint:
            return replace(
                instance, best_known=entry.best_known, proved=entry.proved, catalog_name=entry.name
            )
    return instance

"""From the name in an imported row to the instance that it means."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path, PureWindowsPath

from harness.audit.consent import Agree, describe_problem
from harness.store.database import read
from harness.store.imports import KnownInstance
from harness.store.namings import named_instance
from harness.store.queries.runs import problem_codes
from instances import InputError, Instance
from instances.base.errors import did_you_mean
from instances.catalog import published
from instances.loading.lookup import Lookup
from instances.problems import PROBLEMS
from instances.system.paths import stem


class UnknownInstanceError(InputError):
    pass


class Matcher:
    """Seeks a name in the campaign, then in the catalog, and then in the rest of the database."""

    def __init__(
        self, database: Path, stored: Sequence[KnownInstance], lookup: Lookup, agree: Agree
    ) -> None:
        self._database, self._lookup, self._agree = database, lookup, agree
        self._stored = {each.instance_id: each for each in reversed(stored)}
        own = [each for each in stored if each.is_in_campaign]
        others = [each for each in stored if not each.is_in_campaign]
        self._indexes = [
            _by_name(pairs) for pairs in (_names(own), self._catalog(), _names(others))
        ]
        self.not_stored: list[Instance] = []
        """The catalog's instances that were read to verify answers, and that the store lacks."""
        self.find, self.instance = cache(self._find), cache(self._instance)

    def _catalog(self) -> Iterator[tuple[str, KnownInstance]]:
        for entry in published.entries():
            bound = (entry.known_units or 0) if entry.proved else 0
            listed = KnownInstance(
                entry.name,
                entry.fingerprint,
                entry.problem,
                entry.known_units,
                bound,
                divisor=entry.divisor,
            )
            yield entry.name, self._stored.get(entry.fingerprint, listed)
        for name in published.WITHOUT_FILES:
            yield name, KnownInstance(name, None, "coloring")

    def _find(self, name: str) -> KnownInstance:
        """Find an instance. Its name may be in any letter case, or be the path of its file."""
        spellings = (name, name.removeprefix("'"), stem(Path(PureWindowsPath(name).name or "-")))
        for index in self._indexes:
            for spelling in spellings:
                found = index.get(spelling.casefold(), [])
                found = [each for each in found if each.name == spelling] or found
                if len({each.instance_id for each in found}) > 1:
                    raise InputError(f"several different instances are named '{name}'")
                if found:
                    return found[0]
        names = (found[0].name for index in self._indexes for found in index.values())
        hint = did_you_mean(name, names, "It is neither in the campaign nor in the catalog.")
        raise UnknownInstanceError(f"unknown instance '{name[:80]}'. {hint}")

    def _instance(self, known: KnownInstance) -> Instance:
        """Load an instance to verify answers against. `ask_for_code` must have come first."""
        if known.instance_id not in self._stored:
            try:
                instance = self._lookup.one(known.name)
            except InputError as error:
                raise UnknownInstanceError(f"its answer cannot be verified: {error}") from None
            if instance.fingerprint != known.instance_id:
                raise UnknownInstanceError(f"the file {known.name} is not the catalog's instance")
            self.not_stored.append(instance)
            return instance
        assert known.instance_id
        with read(self._database, sealed=True) as connection:
            return named_instance(
                connection, known.instance_id, known.name, known.naming_id, is_trusted=True
            )

    def ask_for_code(self, problems: set[str]) -> None:
        """Get the user's consent, if verifying these problems runs code from the database."""
        if problems - PROBLEMS.keys():
            with read(self._database, sealed=True) as connection:
                codes = [each for each in problem_codes(connection) if each[0] in problems]
            self._agree({describe_problem(*each): each[1] for each in codes})


def _names(instances: Sequence[KnownInstance]) -> Iterator[tuple[str, KnownInstance]]:
    return ((each.name, each) for each in instances)


def _by_name(pairs: Iterator[tuple[str, KnownInstance]]) -> dict[str, list[KnownInstance]]:
    index = defaultdict[str, list[KnownInstance]](list)
    for name, instance in pairs:
        index[name.casefold()].append(instance)
    return dict(index)

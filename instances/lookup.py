"""From what a user types (a path, a glob, a catalog name, a set or a generator) to instances."""

import os
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from instances import catalog, philadelphia
from instances.cache import cache_folder
from instances.constraint_problem import OBJECTIVES, ConstraintProblem
from instances.download import cached_path
from instances.errors import InputError, did_you_mean, warn
from instances.formats import celar, network_csv
from instances.formats.detect import read_file
from instances.generators import GENERATORS, generator_of
from instances.instance import Instance
from instances.limits import MAX_VARIABLES
from instances.network import Network
from instances.objects import from_object
from instances.paths import expand_home, files_under, locate, matches, stem
from instances.python_file import call_function, names_a_function
from instances.specs import Parameter, format_spec, given_settings, spec_name

_TRAFFIC = Parameter("traffic", int, "the frequencies that each station needs", 1, MAX_VARIABLES)
_OBJECTIVE = Parameter("objective", None, "what to minimize", 0, 0, words=OBJECTIVES)
_WITH_OPTIONS = re.compile(r"(.+):([^:/\\]*=[^:/\\]*)", re.DOTALL)


def load(source: object, data: str | Path | None = None) -> Instance:
    """One instance, from a path, a catalog name, a generator, a model, a networkx graph or edges.

    Edges are m rows of two vertices, which are names or else numbers that count from 0.
    """
    if isinstance(source, Instance):
        return source
    if not isinstance(source, str | os.PathLike):
        return catalog.recognize(from_object(source))
    found = Lookup(data).resolve(os.fspath(source))
    if len(found) != 1:
        raise InputError(f"'{source}' stands for {len(found)} instances, and one is needed")
    return found[0]


class Lookup:
    """Resolves specs. Catalog names are sought under `data` or HLSBENCH_DATA, then in the cache.

    `fetch`, if given, gets the file of an entry that is in neither.
    """

    def __init__(
        self, data: str | Path | None = None, fetch: Callable[[catalog.Entry], Path] | None = None
    ) -> None:
        data = data or os.environ.get("HLSBENCH_DATA")
        self._data = expand_home(str(data)) if data else None
        self._fetch = fetch
        self.paths_read: list[Path] = []
        self._guesses: list[str] = []

    def resolve(self, spec: str, base: Path = Path()) -> list[Instance]:
        """The instances of one spec. A relative path starts from `base`."""
        self._guesses.clear()
        found = self._resolve(spec, base)
        for guess in self._guesses if "objective" not in spec.rpartition(":")[2] else ():
            warn(guess)
        return found

    def _resolve(self, spec: str, base: Path) -> list[Instance]:
        if not spec.strip() or "\0" in spec:
            raise InputError(f"{spec!r} is not an instance; give a path, a name or a generator")
        path = locate(spec, base)
        if _holds_instance(path):
            return [self._read(path)]
        if names_a_function(spec):
            return [catalog.recognize(instance) for instance in call_function(spec, base)]
        if generator := generator_of(spec):
            return [catalog.recognize(instance) for instance in generator.generate(spec)]
        if (split := _WITH_OPTIONS.fullmatch(spec)) and not _is_misspelled_generator(
            *split.groups()
        ):
            return [_with_options(each, split[2]) for each in self._resolve(split[1], base)]
        if entry := catalog.named(spec.strip()):
            return [self._read_entry(entry)]
        if entries := catalog.members(spec.strip()):
            return self._read_set(spec.strip().casefold(), entries)
        if set(spec) & set("*?["):
            return [self._read(match) for match in matches(spec, base, _holds_instance)]
        raise _not_found(spec, path)

    def files(self, entry: catalog.Entry) -> list[Path]:
        """The files that bear an entry's name, in the order in which they are tried."""
        return self._files_by_name[entry.source.casefold()]

    def has(self, entry: catalog.Entry) -> bool:
        return not entry.files or bool(self.files(entry))

    @cached_property
    def _files_by_name(self) -> defaultdict[str, list[Path]]:
        if self._data is not None and not self._data.is_dir():
            raise InputError(
                f"the data folder {self._data} does not exist; correct --data or HLSBENCH_DATA"
            )
        found = defaultdict(list)
        for root in filter(None, (self._data, cache_folder() / "instances")):
            for path in files_under(root):
                found[stem(path).casefold()].append(path)
                if stem(path).casefold() == "ctr" and celar.folder_files(path.parent):
                    found[path.parent.name.casefold()].append(path.parent)
        return found

    def _read_set(self, name: str, entries: list[catalog.Entry]) -> list[Instance]:
        found = [entry for entry in entries if self._fetch or self.has(entry)]
        if not found:
            raise self._missing(name, "no file of this set")
        if len(found) < len(entries):
            warn(
                f"only {len(found)} of the {len(entries)} instances of the set {name} are here."
                f" 'hlsbench instances fetch {name}' gets the others"
            )
        return [self._read_entry(entry) for entry in found]

    def _read_entry(self, entry: catalog.Entry) -> Instance:
        if not entry.files:
            return catalog.recognize(philadelphia.build(entry.name))
        paths = self.files(entry)
        for path in paths if self._fetch else paths[:-1]:
            with suppress(InputError):
                if (instance := self._read_any(path, entry.name)).catalog_name == entry.name:
                    return instance
        if self._fetch:
            paths.append(self._fetch(entry))
        if not paths:
            raise self._missing(entry.name, f"no {cached_path(entry).name}")
        return replace(self._read(paths[-1]), name=entry.name)

    def _missing(self, name: str, what: str) -> InputError:
        where = f"under {self._data} or in the cache" if self._data else "in the cache"
        return InputError(
            f"{name} is in the catalog, but there is {what} {where}. Get it with"
            f" 'hlsbench instances fetch {name}' or 'run --fetch', or name its folder with --data"
        )

    def _read(self, path: Path) -> Instance:
        instance = self._read_any(path, stem(path.resolve() if path.is_dir() else path))
        namesake = catalog.named(instance.name)
        if (
            namesake
            and namesake.problem == instance.problem
            and instance.catalog_name != namesake.name
        ):
            warn(
                f"{path} is not the catalog's {namesake.name}: its content differs,"
                " so it does not get that best-known value"
            )
        return instance

    def _read_any(self, path: Path, name: str) -> Instance:
        if not path.is_dir():
            self.paths_read.append(path)
            return catalog.recognize(read_file(path, name))
        if files := network_csv.folder_files(path):
            self.paths_read += files
            return catalog.recognize(network_csv.read_folder(path, name))
        self.paths_read += celar.folder_files(path).values()
        problem = celar.read_folder(path, name)
        for objective in OBJECTIVES:  # The folder's prose does not always name the usual one.
            if (known := catalog.recognize(problem.with_objective(objective))).catalog_name:
                return known
        self._guesses.append(
            f"{path} is not in the catalog, so its objective is taken to be '{problem.objective}'."
            f" Add :objective={problem.objective} to its path, or one of {', '.join(OBJECTIVES)}"
        )
        return problem


def _holds_instance(path: Path) -> bool:
    if not os.path.exists(path):  # noqa: PTH110 (never raises; takes pipes)
        return False
    return not path.is_dir() or bool(network_csv.folder_files(path) or celar.folder_files(path))


def _is_misspelled_generator(name: str, options: str) -> bool:
    is_option = re.search("(?i)traffic|objective", options)
    return not is_option and bool(did_you_mean(name, GENERATORS))


def _with_options(instance: Instance, options: str) -> Instance:
    try:
        if isinstance(instance, ConstraintProblem):
            given = given_settings(f":{options}", [_OBJECTIVE])
            changed: Instance = instance.with_objective(given["objective"])
        elif isinstance(instance, Network):
            given = given_settings(f":{options}", [_TRAFFIC])
            changed = instance.with_traffic(given["traffic"])
        else:
            raise InputError("it is a graph to color, and only a network has traffic")
    except InputError as error:
        raise InputError(f"instance '{instance.name}:{options}': {error}") from None
    return catalog.recognize(replace(changed, name=format_spec(instance.name, given)))


def _not_found(spec: str, path: Path) -> InputError:
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return InputError(
            f"'{spec}' is a folder without the stations.csv and pairs.csv of a network, or the"
            f" files of a CELAR problem; for the files in it, write '{Path(spec)}/*.col'"
        )
    if spec_name(spec).startswith("synthetic"):
        return InputError(f"'{spec}' must have three sizes, as in synthetic-15.300.8940")
    if re.fullmatch(r"\d+\.\d+\.\d+", spec):
        return InputError(f"the CNET network {spec} is not public; synthetic-{spec} is a stand-in")
    if ":" in spec:
        hint = did_you_mean(spec_name(spec), GENERATORS)
    else:
        try:
            beside = [str(Path(spec).with_name(other.name)) for other in path.parent.iterdir()]
        except OSError:
            beside = []
        names = [entry.name for entry in catalog.entries()]
        hint = did_you_mean(spec, [*beside, *names, *catalog.SETS])
    return InputError(
        f"unknown instance '{spec}': it is no file, catalog name, set or generator. "
        + (hint or "'hlsbench instances list' shows the names and the generators.")
    )

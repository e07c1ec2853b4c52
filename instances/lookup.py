"""From what a user types (a path, a glob, a catalog name or a generator) to instances."""

import glob
import os
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from instances import catalog
from instances.cache import cache_folder
from instances.errors import InputError, did_you_mean, warn
from instances.formats.dimacs import read_dimacs
from instances.generators import GENERATORS
from instances.instance import Instance
from instances.specs import spec_name

_SUFFIXES = (".col.gz", ".col", ".gz", ".txt")


def load(spec: str | Path, data: str | Path | None = None) -> Instance:
    """The one instance that a path, a catalog name or a generator spec stands for."""
    found = Lookup(data).resolve(str(spec))
    if len(found) != 1:
        raise InputError(f"'{spec}' matches {len(found)} files, and one is needed")
    return found[0]


class Lookup:
    """Resolves specs. Catalog names are sought under `data` or HLSBENCH_DATA, then in the cache."""

    def __init__(self, data: str | Path | None = None) -> None:
        data = data or os.environ.get("HLSBENCH_DATA")
        self._data = _expand_home(str(data)) if data else None

    def resolve(self, spec: str, base: Path = Path()) -> list[Instance]:
        """The instances of one spec. A relative path starts from `base`."""
        if not spec.strip() or "\0" in spec:
            raise InputError(f"{spec!r} is not an instance; give a path, a name or a generator")
        path = _locate(spec, base)
        if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (never raises; takes pipes)
            return [_read(path)]
        if generator := GENERATORS.get(spec_name(spec)):
            try:
                return [catalog.recognize(generator.generate(spec))]
            except InputError as error:
                message = f"instance '{spec}': {error} (for example: {generator.example})"
                raise InputError(message) from None
        if entry := catalog.named(spec.strip()):
            return [self._read_entry(entry)]
        if set(spec) & set("*?["):
            return [_read(match) for match in _matches(spec, base)]
        raise _not_found(spec, path)

    def files(self, entry: catalog.Entry) -> list[Path]:
        """The files that bear an entry's name, in the order in which they are tried."""
        return self._files_by_name.get(entry.name.casefold(), [])

    @cached_property
    def _files_by_name(self) -> dict[str, list[Path]]:
        if self._data is not None and not self._data.is_dir():
            raise InputError(
                f"the data folder {self._data} does not exist; correct --data or HLSBENCH_DATA"
            )
        found = defaultdict(list)
        for root in filter(None, (self._data, cache_folder() / "instances")):
            for path in _files_under(root):
                found[_stem(path).casefold()].append(path)
        return found

    def _read_entry(self, entry: catalog.Entry) -> Instance:
        paths = self.files(entry)
        if not paths:
            where = f"under {self._data}" if self._data else "in the cache"
            raise InputError(
                f"{entry.name} is in the catalog, but there is no {entry.name}.col {where}."
                " Give the folder that holds it with --data or HLSBENCH_DATA"
            )
        for path in paths[:-1]:
            try:
                instance = catalog.recognize(read_dimacs(path, entry.name))
            except InputError:
                continue
            if instance.catalog_name == entry.name:
                return instance
        return replace(_read(paths[-1]), name=entry.name)


def _read(path: Path) -> Instance:
    instance = catalog.recognize(read_dimacs(path, _stem(path)))
    namesake = catalog.named(instance.name)
    if namesake and instance.catalog_name != namesake.name:
        warn(
            f"{path} is not the catalog's {namesake.name}: its content differs,"
            " so it does not get that best-known value"
        )
    return instance


def _stem(path: Path) -> str:
    name = os.fsencode(path.name).decode(errors="replace")
    suffix = next((suffix for suffix in _SUFFIXES if name.lower().endswith(suffix)), "")
    return name[: len(name) - len(suffix)] or name


def _expand_home(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown ~user)


def _locate(spec: str, base: Path) -> Path:
    """The path as typed if it exists, and otherwise with a Windows user's backslashes turned."""
    typed = base / _expand_home(spec)
    return typed if os.path.lexists(typed) else base / _expand_home(spec.replace("\\", "/"))


def _matches(pattern: str, base: Path) -> list[Path]:
    expanded = str(_expand_home(pattern.replace("\\", "/")))
    names = glob.glob(expanded, root_dir=base, recursive=True)  # noqa: PTH207 (takes full paths)
    paths = [base / name for name in sorted(names) if (base / name).is_file()]
    if not paths:
        raise InputError(f"no file matches '{base / expanded}'")
    return paths


def _files_under(root: Path) -> list[Path]:
    """Follows links to folders, each folder once."""
    paths, seen = [], set()
    for folder, subfolders, names in os.walk(root, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders.sort()
        paths += [Path(folder, name) for name in sorted(names)]
    return paths


def _not_found(spec: str, path: Path) -> InputError:
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return InputError(f"'{spec}' is a folder; for the files in it, write '{Path(spec)}/*.col'")
    if ":" in spec:
        hint = did_you_mean(spec_name(spec), GENERATORS)
    else:
        try:
            beside = [str(Path(spec).with_name(other.name)) for other in path.parent.iterdir()]
        except OSError:
            beside = []
        hint = did_you_mean(spec, [*beside, *(entry.name for entry in catalog.entries())])
    return InputError(
        f"unknown instance '{spec}': it is no file, catalog name or generator. "
        + (hint or "'hlsbench instances list' shows the names and the generators.")
    )

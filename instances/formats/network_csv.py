"""A network in CSV: a table of stations and a table of pairs, each under its heading.

    station,traffic,separation
    North,2,3
    South,1,

    from,to,separation
    North,South,2

The two may also be the files stations.csv and pairs.csv of one folder. Without a table of stations,
each station of a pair needs one frequency.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from instances.errors import InputError, did_you_mean, warn
from instances.formats.pairs import Listed
from instances.formats.rows import (
    Layout,
    Row,
    as_number,
    end_columns,
    find_layout,
    remark_on_names,
    split_blocks,
    word,
)
from instances.formats.text import BLOCK_BYTES, blocks, open_bytes, preview, within_limits
from instances.limits import MAX_SEPARATION, MAX_VARIABLES, check_size
from instances.network import Network

_TRAFFIC = re.compile("traffic|demand|trxs?|frequencies|channels")
_SEPARATION = re.compile(".*separation|(min)?sep|co(station|site)")
_STATION = re.compile("(station|cell|site|node)?(name|id)?")
_FILES = ("stations.csv", "pairs.csv")
_BATCH = 3 << 16


def starts(layout: Layout) -> bool:
    top = [fields for _, fields in layout.sample[:10]]
    return any(_Tables().open_table(row) or "separation" in map(word, row) for row in top)


def read(layout: Layout, content: Iterable[bytes], name: str, remarks: list[str]) -> Network:
    tables = _Tables()
    tables.read(split_blocks(content, layout.delimiter, remarks))
    return tables.network(name, remarks)


def folder_files(folder: Path) -> list[Path]:
    """The folder's two tables, or nothing if it is not a network."""
    found = {path.name.lower().removesuffix(".gz"): path for path in folder.glob("*.[cC][sS][vV]*")}
    return [found[name] for name in _FILES] if all(name in found for name in _FILES) else []


def read_folder(folder: Path, name: str) -> Network:
    tables, remarks = _Tables(), list[str]()
    for path in folder_files(folder):
        with open_bytes(path) as file:
            start, content = preview(within_limits(path, blocks(file, file.read(BLOCK_BYTES))))
            tables.read(split_blocks(content, find_layout(start).delimiter, remarks))
    try:
        network = tables.network(name, remarks)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    for remark in remarks:
        warn(f"{folder}: {remark}")
    return network


class _Tables:
    def __init__(self) -> None:
        self._index: dict[str, int] = {}
        """Every name met, in either table."""
        self._traffic: dict[str, int] = {}
        self._first_lines: dict[str, int] = {}
        self._listed, self._numbers = Listed(3), list[int]()
        self._has_pairs = False

    def read(self, rows: Iterable[Row]) -> None:
        read_row = None
        for line, fields in rows:
            try:
                # Only headings and titles are without a number.
                has_number = any(field[:1].isdigit() for field in fields)
                if not has_number and (opened := self.open_table(fields)):
                    read_row = opened
                elif read_row and (has_number or not _is_title(fields)):
                    read_row(line, fields)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        if read_row is None:
            raise InputError("it has no heading 'station,traffic' or 'from,to,separation'")

    def open_table(self, headings: list[str]) -> Callable[[int, list[str]], None] | None:
        """What reads the rows under this heading, if it is one."""
        traffic, separation = _column(headings, _TRAFFIC), _column(headings, _SEPARATION)
        rest = [at for at, each in enumerate(headings) if each and at not in (traffic, separation)]
        ends = end_columns(headings)
        if traffic is not None and rest and not ends:
            named = _column(headings, _STATION)
            columns = (rest[0] if named is None else named, traffic, separation)
            return lambda line, fields: self._read_station(*_cells(fields, columns))
        if separation is not None and len(rest) > 1:
            self._has_pairs = True
            pair = (*(ends or rest[:2]), separation)
            return lambda line, fields: self._read_pair(line, *_cells(fields, pair))
        if ends and self._traffic:
            raise InputError("the table of pairs has no column 'separation'")
        return None

    def network(self, name: str, remarks: list[str]) -> Network:
        if not self._has_pairs:
            raise InputError(
                "it lists stations, but has no table headed 'from,to,separation'. Add that below,"
                " or give a folder that holds stations.csv and pairs.csv"
            )
        if not self._index:
            raise InputError("it has a heading, but lists no station")
        if not self._traffic:
            remark_on_names(list(self._index), remarks)
            remarks.append("there is no table headed 'station,traffic', so each traffic is 1")
        traffic = self._traffic or dict.fromkeys(self._index, 1)
        for station, line in self._first_lines.items():
            if station not in traffic:
                raise InputError(
                    f"the pair on line {line} has the station {station[:40]!r}, which the table of"
                    f" stations lacks. {did_you_mean(station, traffic, 'Add it there.')}"
                )
        self._listed.add(self._numbers)
        rows = self._listed.take()
        positions = np.argsort([self._index[station] for station in traffic])
        network = Network.from_pairs(
            name, list(traffic.values()), positions[rows[:, :2]], rows[:, 2]
        )
        return replace(network, labels=tuple(traffic))

    def _read_station(self, station: str, traffic: str, separation: str) -> None:
        need = _number("traffic", traffic, MAX_VARIABLES)
        if self._traffic.setdefault(station, need) != need:
            raise InputError(f"station {station[:40]!r} has another traffic on an earlier line")
        self._add(station, station, separation or "1")

    def _read_pair(self, line: int, one: str, other: str, separation: str) -> None:
        for station in (one, other):
            if station not in self._index:
                self._first_lines[station] = line
        self._add(one, other, separation)

    def _add(self, one: str, other: str, separation: str) -> None:
        if not (one and other):
            raise InputError("a station's name is missing")
        self._numbers += [self._index.setdefault(end, len(self._index)) for end in (one, other)]
        self._numbers.append(_number("separation", separation, MAX_SEPARATION))
        if len(self._numbers) == _BATCH:
            check_size(len(self._index), noun="stations")
            self._listed.add(self._numbers)
            self._numbers = []


def _is_title(fields: list[str]) -> bool:
    about = re.search("pairs|stations|separations|constraints|traffic", word("".join(fields)))
    return bool(about) and sum(map(bool, fields)) == 1


def _column(headings: list[str], form: re.Pattern[str]) -> int | None:
    return next(
        (at for at, each in enumerate(headings) if each and form.fullmatch(word(each))), None
    )


def _cells(fields: list[str], columns: Iterable[int | None]) -> list[str]:
    return [fields[at] if at is not None and at < len(fields) else "" for at in columns]


def _number(what: str, field: str, most: int) -> int:
    number = as_number(field)
    if number is None or number > most:
        raise InputError(
            f"the {what} must be a whole number from 0 to {most:,}, not {field[:40]!r}"
        )
    return number

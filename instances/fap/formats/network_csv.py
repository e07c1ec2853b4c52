"""A network in CSV: a table of stations and a table of pairs, each under its heading.

    station,traffic,separation
    North,2,3
    South,1,

    from,to,separation
    North,South,2

The two may also be the files stations.csv and pairs.csv of one folder or archive, or the sheets
stations and pairs of a workbook. Without a table of stations, each station needs one frequency.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from instances.base.errors import InputError, did_you_mean
from instances.base.limits import MAX_SEPARATION, MAX_VARIABLES, check_size
from instances.fap.network import Network
from instances.text.bundles import Bundle
from instances.text.cells import as_number, columns_like, end_columns, word
from instances.text.document import BundleFormat, Document, Format, Notes
from instances.text.names import slips_in
from instances.text.numbers import Listed
from instances.text.rows import Row
from instances.text.source import Source

_TRAFFIC = re.compile("traffic|demand|trxs?|frequencies|channels")
_SEPARATION = re.compile(".*separation|(min)?sep|co(station|site)")
_STATION = re.compile("(station|cell|site|node)?(name|id)?")
_HARMLESS = re.compile(f"{_STATION.pattern}|[xyz]|lat[a-z]*|lon[a-z]*|height|index|no|row")
_BATCH = 3 << 16


def is_marked(document: Document) -> bool:
    if not re.search(
        "(?i)sep|traffic|demand|trx|frequencies|channels|co.?s", document.start[:9999]
    ):
        return False
    try:
        top = [fields for _, fields in document.table.rows[:10]]
    except InputError:
        return False
    return any(_Tables(Notes()).open_table(row) or "separation" in map(word, row) for row in top)


def read(document: Document) -> Network:
    tables = _Tables(document.notes)
    tables.read(document.rows())
    return tables.network(document.name)


def _files(bundle: Bundle) -> list[Source]:
    suffix = r"\.csv" if bundle.part == "member" else ""
    found = [bundle.named(name + suffix) for name in ("stations", "pairs")]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


def read_bundle(bundle: Bundle, name: str, notes: Notes) -> Network:
    tables = _Tables(notes)
    for source in _files(bundle):
        with source.blamed():
            tables.read(Document(source, name, notes).rows())
    try:
        return tables.network(name)
    except InputError as error:
        raise InputError(f"{bundle.label}: {error}") from None


class _Tables:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._unused: dict[int, str] = {}
        """Of the open table: the headings of other columns, until one is seen to hold something."""
        self._index: dict[str, int] = {}
        """Every name met, in either table."""
        self._traffic: dict[str, int] = {}
        self._first_lines: dict[str, int] = {}
        self._listed, self._numbers = Listed(3), list[int]()
        self._has_pairs = False

    def read(self, rows: Iterable[Row]) -> None:
        read_row, titles = None, []
        for line, fields in rows:
            try:
                # Only headings and titles are without a number.
                has_number = any(field[:1].isdigit() for field in fields)
                if not has_number and (opened := self.open_table(fields)):
                    read_row = opened
                elif read_row and (has_number or not _is_title(fields)):
                    read_row(line, fields)
                    self._note_unused(fields)
                else:
                    titles.append(line)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        if read_row is None:
            raise InputError("it has no heading 'station,traffic' or 'from,to,separation'")
        self._notes.leave_out("the title on line", titles)

    def open_table(self, headings: list[str]) -> Callable[[int, list[str]], None] | None:
        """What reads the rows under this heading, if it is one."""
        traffic, separation = _column(headings, _TRAFFIC), _column(headings, _SEPARATION)
        rest = [at for at, each in enumerate(headings) if each and at not in (traffic, separation)]
        ends = end_columns(headings)
        if traffic is not None and rest and not ends:
            named = _column(headings, _STATION)
            columns = (rest[0] if named is None else named, traffic, separation)
            self._unused = {at: headings[at] for at in rest if at not in columns}
            return lambda line, fields: self._read_station(*_cells(fields, columns))
        if separation is not None and len(rest) > 1:
            self._has_pairs = True
            pair = (*(ends or rest[:2]), separation)
            self._unused = {at: headings[at] for at in rest if at not in pair}
            return lambda line, fields: self._read_pair(line, *_cells(fields, pair))
        if ends and self._traffic:
            raise InputError("the table of pairs has no column 'separation'")
        return None

    def network(self, name: str) -> Network:
        if not self._has_pairs:
            raise InputError(
                "it lists stations, but has no table headed 'from,to,separation'. Add that below,"
                " or give a folder that holds stations.csv and pairs.csv"
            )
        if not self._index:
            raise InputError("it has a heading, but lists no station")
        if not self._traffic:
            self._notes.doubts += slips_in(list(self._index))
            self._notes.doubts.append("it has no table 'station,traffic', so each traffic is 1")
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

    def _note_unused(self, fields: list[str]) -> None:
        for at in [at for at in self._unused if at < len(fields) and fields[at]]:
            name = self._unused.pop(at)
            self._notes.leave_out("column", [repr(name[:40])])
            if as_number(fields[at]) is not None and not _HARMLESS.fullmatch(word(name)):
                self._notes.doubts.append(
                    f"the column {name[:40]!r} is not used. A separation must be headed"
                    " 'separation', and a traffic 'traffic'"
                )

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
    return next(iter(columns_like(headings, form)), None)


def _cells(fields: list[str], columns: Iterable[int | None]) -> list[str]:
    return [fields[at] if at is not None and at < len(fields) else "" for at in columns]


def _number(what: str, field: str, most: int) -> int:
    number = as_number(field)
    if number is None or number > most:
        raise InputError(
            f"the {what} must be a whole number from 0 to {most:,}, not {field[:40]!r}"
        )
    return number


NETWORK = Format("network", "tables of stations and pairs", read, is_marked)
NETWORK_FILES = BundleFormat(NETWORK.name, NETWORK.title, _files, read_bundle)

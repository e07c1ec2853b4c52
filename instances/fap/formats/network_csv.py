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
from contextlib import suppress
from dataclasses import replace

import numpy as np

from instances.base.errors import InputError, did_you_mean
from instances.base.limits import MAX_SEPARATION, MAX_VARIABLES, check_size
from instances.base.wording import listed
from instances.fap.network import Network
from instances.text.bundles import Bundle
from instances.text.cells import (
    MEASURE,
    as_number,
    columns_like,
    end_columns,
    numbered_columns,
    side_of,
    word,
)
from instances.text.choices import choose, is_by_number, spell
from instances.text.document import BundleFormat, Document, DoubtError, Format, Notes, Settings
from instances.text.line_breaks import BREAK
from instances.text.names import slips_in
from instances.text.numbers import Listed
from instances.text.rows import Row
from instances.text.source import Source

_TRAFFIC = re.compile("traffic|demand|trxs?|frequencies|channels")
_SEPARATION = re.compile(".*separation|(min)?sep|co(station|site)")
_STATION = re.compile("(station|cell|site|node)?(name|id)?")
_HARMLESS = re.compile(f"{_STATION.pattern}|[xyz]|lat[a-z]*|lon[a-z]*|height|index|no|row")
_KEYS = ("from", "to", "separation", "station", "demand")
_Joined = tuple[int, ...]
"""The columns whose cells together make one name."""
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
    return any("separation" in map(word, row) or _is_heading(row) for row in top)


def _is_heading(row: list[str]) -> bool:
    try:
        return bool(_NetworkReader(Notes(), {}).open_table(row))
    except DoubtError:
        return True


def read(document: Document) -> Network:
    tables = _NetworkReader(document.notes, document.settings)
    is_headless = document.names_columns and not document.table.heading
    tables.read(document.rows(), [""] * len(document.sample.columns) if is_headless else None)
    return tables.network(document.name)


def _files(bundle: Bundle) -> list[Source]:
    suffix = r"\.csv" if bundle.part == "member" else ""
    found = [bundle.named(name + suffix) for name in ("stations", "pairs")]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


def read_bundle(bundle: Bundle, name: str, notes: Notes, settings: Settings) -> Network:
    tables = _NetworkReader(notes, settings)
    for source in _files(bundle):
        with source.blamed():
            tables.read(Document(source, name, notes).rows())
    try:
        return tables.network(name)
    except InputError as error:
        raise InputError(f"{bundle.label}: {error}") from None


class _NetworkReader:
    def __init__(self, notes: Notes, settings: Settings) -> None:
        self._notes, self._settings = notes, settings
        self._unused: dict[int, str] = {}
        """The headings of the open table's other columns, until one is seen to hold something."""
        self._index: dict[str, int] = {}
        """Every name met, in either table."""
        self._traffic: dict[str, int] = {}
        self._first_lines: dict[str, int] = {}
        self._listed, self._numbers = Listed(3), list[int]()
        self._has_pairs = False
        self._found: set[str] = set()
        """The keys of the named columns that some heading had."""
        self._above = ""

    def read(self, rows: Iterable[Row], headings: list[str] | None = None) -> None:
        """Read one table. `headings` stand in for those that the file lacks."""
        read_row, titles = self.open_table(headings) if headings else None, []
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
            except DoubtError:
                raise
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        if read_row is None and (named := [k for k in _KEYS if k in self._settings]):
            columns = listed([repr(self._settings[key]) for key in named])
            raise InputError(f"no heading has {columns} beside a separation or a traffic")
        if read_row is None:
            raise InputError("it has no heading 'station,traffic' or 'from,to,separation'")
        self._notes.leave_out("the title on line", titles)

    def open_table(self, headings: list[str]) -> Callable[[int, list[str]], None] | None:
        """Return what reads the rows under this heading, if it is one."""
        traffic = self._named("demand", headings) or _column(headings, _TRAFFIC)
        separation = self._named("separation", headings) or _column(headings, _SEPARATION)
        rest = [
            at for at, each in enumerate(headings) if each and (at,) not in (traffic, separation)
        ]
        one, other = self._named("from", headings), self._named("to", headings)
        is_by_place = is_by_number(self._settings.get("from", "") + self._settings.get("to", ""))
        is_named = bool(one and other) and not (is_by_place and traffic and not self._traffic)
        ends = end_columns(headings)
        if traffic and rest and not (ends or is_named):
            station = self._named("station", headings) or _column(headings, _STATION) or (rest[0],)
            columns = (station, traffic, separation)
            self._open(headings, columns)
            return lambda line, fields: self._read_station(*_cells(fields, columns))
        if separation and (is_named or (len(rest) > 1 and "from" not in self._settings)):
            self._has_pairs = True
            pair = (*((one, other) if is_named else _sure_ends(headings, rest)), separation)
            self._open(headings, pair)
            return lambda line, fields: self._read_pair(line, *_cells(fields, pair))
        if ends and self._traffic:
            raise InputError("the table of pairs has no column 'separation'")
        return None

    def _named(self, key: str, headings: list[str]) -> _Joined:
        """The columns that the user has named, if this heading has them."""
        with suppress(KeyError, InputError, ValueError):
            [joined] = choose(self._settings[key], headings)
            self._found.add(key)
            return joined
        return ()

    def _open(self, headings: list[str], columns: Iterable[_Joined]) -> None:
        taken = {at for joined in columns for at in joined}
        self._unused = {at: each for at, each in enumerate(headings) if each and at not in taken}

    def network(self, name: str) -> Network:
        if not self._has_pairs:
            raise InputError(
                "it lists stations, but has no table headed 'from,to,separation'. Add that below,"
                " or give a folder that holds stations.csv and pairs.csv"
            )
        if not self._index:
            raise InputError("it has a heading, but lists no station")
        for key in sorted(self._settings.keys() & set(_KEYS) - self._found):
            raise InputError(f"no table has the column {key}={self._settings[key]}")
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
        if "from" in self._settings:
            one = self._above = one or self._above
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


def _sure_ends(headings: list[str], rest: list[int]) -> list[_Joined]:
    """Find the two columns of a pair, and refuse a heading that offers others too."""
    ends = end_columns(headings)
    if ends:
        rivals = [at for at in rest if at in ends or side_of(headings[at])]
    else:
        rivals = [at for at in rest if not MEASURE.fullmatch(word(headings[at]))]
        rivals = numbered_columns(headings) or rivals
    if len(rivals) > 2:
        halves = zip(rivals, rivals[len(rivals) // 2 :], strict=False)
        choices = [*(((a,), (b,)) for a, b in halves), (rivals[:2], rivals[2:4])]
        readings = [
            {"from": spell([tuple(one)], headings), "to": spell([tuple(other)], headings)}
            for one, other in choices
        ]
        raise DoubtError("more than two of its columns may name the stations of a pair", readings)
    return [(at,) for at in ends or (rivals if len(rivals) == 2 else rest[:2])]


def _column(headings: list[str], form: re.Pattern[str]) -> _Joined:
    return tuple(columns_like(headings, form)[:1])


def _cells(fields: list[str], columns: Iterable[_Joined]) -> list[str]:
    parts = ([fields[at] for at in joined if at < len(fields)] for joined in columns)
    return [" ".join(each).replace(BREAK, " ").strip() for each in parts]


def _number(what: str, field: str, most: int) -> int:
    number = as_number(field)
    if number is None or number > most:
        raise InputError(
            f"the {what} must be a whole number from 0 to {most:,}, not {field[:40]!r}"
        )
    return number


NETWORK = Format("network", "tables of stations and pairs", read, is_marked, keys=_KEYS)
NETWORK_FILES = BundleFormat(NETWORK.name, NETWORK.title, _files, read_bundle)

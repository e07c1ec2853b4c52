"""Edge lists and CSV files: one edge on each row, between numbers or names.

If every vertex is a number, the variables follow the numbers' order. Otherwise they follow the
order in which the names first appear. A row with one of its two cells empty is a lone vertex.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.formats.numbers import number_rows
from instances.formats.pairs import Listed, graph_of
from instances.formats.rows import (
    Layout,
    Row,
    as_number,
    end_columns,
    remark_on_names,
    split_blocks,
    word,
)
from instances.instance import Instance
from instances.limits import check_size

_NO_VERTEX = -1
"""A number stands for itself, and the i-th name for -2 - i."""


@dataclass(frozen=True)
class _Columns:
    ends: tuple[int, int]
    width: int
    first_line: int


def read(layout: Layout, content: Iterable[bytes], name: str, remarks: list[str]) -> Instance:
    columns = _find_columns(layout, remarks)
    codes, names = _read_codes(layout.delimiter, columns, content, remarks)
    if not len(codes):
        raise InputError("it has a heading, but lists no edge")
    if names:
        pairs, labels = _by_appearance(codes, names)
        remark_on_names(labels, remarks)
        return graph_of(name, len(labels), pairs, remarks, labels)
    count, first, rest = int(codes[0, 0]), codes[0], codes[1:]
    if len(rest) and first[1] == len(rest) and 0 <= rest.min() <= rest.max() <= count:
        what = f"line {columns.first_line} may be the numbers of vertices and edges"
        if first[1] > count:  # As an edge, it would end at a vertex beyond all the others.
            check_size(count)
            lowest = int(rest.min() > 0)
            if rest.max() < count + lowest:
                return graph_of(name, count, rest - lowest, remarks, range(lowest, count + lowest))
        remarks.append(f"{what}, but is read as an edge; if it is none, delete it")
    pairs, labels = _by_number(codes)
    return graph_of(name, len(labels), pairs, remarks, labels)


def _find_columns(layout: Layout, remarks: list[str]) -> _Columns:
    """Looks past any title and heading."""
    sample = layout.sample
    headed = [at for at, (_, fields) in enumerate(sample[:10]) if end_columns(fields)]
    full = [at for at, (_, fields) in enumerate(sample) if sum(map(bool, fields)) > 1]
    if not full:
        raise InputError(
            "it is in no known format. An edge list has two vertices on each line; DIMACS has a"
            " line 'p edge VERTICES EDGES'"
        )
    top = (headed or full)[0]
    (line, fields), rest = sample[top], [fields for _, fields in sample[top + 1 :]]
    _refuse_matrix([fields, *rest])
    first, second = [at for at, field in enumerate(fields) if field][:2]
    ends = end_columns(fields) or (first, second)
    others = {row[at] for row in rest for at in ends if at < len(row)}
    is_new = not {fields[at] for at in ends} & others
    is_heading = bool(headed) and (is_new or word(fields[ends[0]]) in ("from", "source"))
    if is_new and not is_heading:
        is_heading = _looks_like_heading(fields, ends, rest)
        if not is_heading and len(rest) > 1 and as_number(fields[first]) is None:
            remarks.append(
                f"line {line} is read as an edge between {fields[first][:40]!r} and"
                f" {fields[second][:40]!r}; if it is a heading, name the columns 'from' and 'to'"
            )
    if not is_heading and top and sample[top - 1][0] == line - 1:
        remarks.append(f"took line {line - 1} as a title")
    if not is_heading and sum(map(bool, fields)) > 2:
        remarks.append(
            "used only the first two columns; for a network, head them 'from', 'to' and"
            " 'separation'"
        )
    width = max(at + 1 for at, field in enumerate(fields) if field)
    if layout.delimiter == " " and is_heading and rest and ends == (0, 1):
        width = len(rest[0])
    return _Columns(ends, width, line + is_heading)


def _looks_like_heading(fields: list[str], ends: tuple[int, int], rest: list[list[str]]) -> bool:
    """Words above a column of numbers, or a pair like `Exam 1, Exam 2` above other names."""
    for at, field in enumerate(fields):
        below = [row[at] for row in rest if at < len(row) and row[at]]
        if below and field[:1].isalpha() and all(re.fullmatch(r"[-\d.,e]*\d", x) for x in below):
            return True
    one, other = (word(fields[at]) for at in ends)
    paired = len(one) > 2 and one[:-1] == other[:-1] and one[-1] + other[-1] in ("12", "ab")
    return paired and not any(word(field).startswith(one[:-1]) for row in rest for field in row)


def _refuse_matrix(rows: list[list[str]]) -> None:
    cells = [field for row in rows[1:] for field in row[1:]]
    is_square = len(rows) in (len(rows[0]), len(rows[0]) + 1) or len(rows[0]) > 20
    is_binary = all(re.fullmatch(r"[01xX]?(\.0+(e\+00)?)?", cell) for cell in cells)
    if len(rows[0]) > 2 and is_square and cells and is_binary and not end_columns(rows[0]):
        raise InputError("it is an adjacency matrix; list each edge's two vertices on a line")


def _read_codes(
    delimiter: str, columns: _Columns, content: Iterable[bytes], remarks: list[str]
) -> tuple[NDArray[Any], dict[int, str]]:
    """Each row's two codes and, unless all are numbers, how the file spells them."""
    gap = rb"[ \t]+" if delimiter == " " else rb" *%s *" % re.escape(delimiter.encode())
    plain = re.compile(rb" *\d+(%s\d+){%d}[ \t]*\n" % (gap, columns.width - 1))
    listed, line = Listed(), 0
    known: dict[str, int] = {"": _NO_VERTEX}
    spellings: dict[int, str] = {}

    def code(field: str) -> int:
        if field in known:
            return known[field]
        if (number := as_number(field)) is not None:
            if not field.isdecimal():
                spellings[number] = field
            return number
        check_size(len(known))
        return known.setdefault(field, -1 - len(known))

    for block in content:
        rows = number_rows(block, plain, leading_zeros=False)
        if rows is not None and line + 1 >= columns.first_line:
            listed.add(rows[:, columns.ends])
            line += len(rows)
            continue
        data = split_blocks([block], delimiter, remarks, line)
        fields = (_ends(row, columns) for row in data if row[0] >= columns.first_line)
        codes = [code(end) for ends in fields for end in ends]
        listed.add(codes, np.int32 if max(codes, default=0) < 2**31 else np.int64)
        line += block.count(b"\n")
    names = {code: name for name, code in known.items() if name}
    return listed.take(), names and names | spellings


def _ends(row: Row, columns: _Columns) -> tuple[str, str]:
    line, fields = row
    if len(fields) <= max(columns.ends):
        raise InputError(
            f"line {line}: expected two vertices, found {' '.join(fields)[:40]!r}."
            " If the file was cut short, copy it again"
        )
    if any(fields[columns.width :]):
        raise InputError(
            f"line {line}: {len(fields)} columns where the first row has {columns.width}. An edge"
            " list has one edge on each line, with quotes around a name that holds the delimiter"
        )
    return fields[columns.ends[0]], fields[columns.ends[1]]


def _by_number(codes: NDArray[Any]) -> tuple[NDArray[Any], Sequence[Any]]:
    if codes.max() <= 4 * codes.size:
        used = np.zeros(int(codes.max()) + 2, np.bool_)  # The last is for _NO_VERTEX.
        used[codes] = True
        numbers, pairs = np.flatnonzero(used[:-1]), (used.cumsum(dtype=np.int32) - 1)[_edges(codes)]
    else:
        numbers = np.unique(codes[codes != _NO_VERTEX])
        pairs = np.searchsorted(numbers, _edges(codes))
    check_size(len(numbers))
    no_gaps = len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1
    labels = range(numbers[0], numbers[-1] + 1) if no_gaps else numbers.tolist()
    return pairs, labels


def _by_appearance(
    codes: NDArray[Any], names: dict[int, str]
) -> tuple[NDArray[Any], Sequence[Any]]:
    distinct, firsts = np.unique(codes[codes != _NO_VERTEX], return_index=True)
    check_size(len(distinct))
    order = np.argsort(firsts)
    labels = [names.get(code) or str(code) for code in distinct[order].tolist()]
    return np.argsort(order)[np.searchsorted(distinct, _edges(codes))], labels


def _edges(codes: NDArray[Any]) -> NDArray[Any]:
    lone = codes == _NO_VERTEX
    return codes[~lone.any(axis=1)] if lone.any() else codes

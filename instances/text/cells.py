"""What a cell of a table holds, and what a heading says."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache

_NUMBER = re.compile(r"(0|[1-9][0-9]{0,17})([.,]00?)?|[0-9](\.[0-9]{1,20})?[eE]\+(0[0-9]|1[0-7])")
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_ENDS = [
    {"from", "source", "src", "u", "tail", "start", "origin", "left", "first"},
    {"to", "target", "dst", "dest", "destination", "v", "head", "end", "right", "second"},
]
_PERSON = "student|pupil|candidate|person|member|attendee|participant|learner|matric[a-z]*"
_EVENT = "exam|examination|course|module|subject|class|paper|unit|event|session|talk|lecture"
_DETAIL = "(id|no|nr|num|number|code|key|ref|name|title)?"

PERSON = re.compile(f"({_PERSON}){_DETAIL}|sid")
EVENT = re.compile(f"({_EVENT})(e?s)?{_DETAIL}\\d*")
NEIGHBORS = re.compile(r"(neighbou?r|adjacen|adj|conflict|clash|friend|border|link)[a-z]*\d*")
ROW_NUMBER = re.compile("|(edge|row|link|pair)?(id|no|nr|num|number)|edge|row|index|idx|unnamed0")
_HEADING = re.compile(
    f"{PERSON.pattern}|{EVENT.pattern}|{NEIGHBORS.pattern}|({_PERSON})s|vertices"
    f"|(node|vertex|edge|graph|name|label|id|other|weight|station|cell|site|city|country|state"
    f"|region|user|item|group|task|job|teacher|room|col|column)s?{_DETAIL}[\\dab]?"
)


class Kind(Enum):
    NUMBER = auto()
    DECIMAL = auto()
    CODE = auto()
    """A name with a digit in it, as 0012 is too."""
    LETTER = auto()
    NAME = auto()


@lru_cache(4096)
def kind_of(cell: str) -> Kind:
    if as_number(cell) is not None:
        return Kind.NUMBER
    if _DECIMAL.fullmatch(cell) and not cell.isdecimal():
        return Kind.DECIMAL
    return Kind.CODE if re.search(r"\d", cell) else Kind.LETTER if len(cell) == 1 else Kind.NAME


def kinds_of(cells: Iterable[str]) -> set[Kind]:
    return set(map(kind_of, set(cells) - {""}))


def is_numeric(cell: str) -> bool:
    return bool(_DECIMAL.fullmatch(cell))


def as_number(field: str) -> int | None:
    """A whole number, which a spreadsheet or NumPy may have written as 2.0, 2,00 or 2.0e+00."""
    if not (found := _NUMBER.fullmatch(field)):
        return None
    if found[1]:
        return int(found[1])
    return int(value) if (value := Decimal(field)) % 1 == 0 else None


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether they count up from 0 or 1."""
    numbers = list(map(as_number, cells))
    return any(numbers == list(range(first, first + len(cells))) for first in (0, 1))


def width_of(fields: Sequence[str]) -> int:
    """Without the empty cells with which a spreadsheet pads a row."""
    return next((at for at in range(len(fields), 0, -1) if fields[at - 1]), 0)


def word(heading: str) -> str:
    """A heading in lower case, without a unit in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading[:200].casefold())


def is_heading_word(cell: str) -> bool:
    return bool(_HEADING.fullmatch(word(cell)))


def columns_like(headings: Sequence[str], form: re.Pattern[str]) -> list[int]:
    return [at for at, each in enumerate(headings) if each and form.fullmatch(word(each))]


def end_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as the two ends of a pair, such as `from` and `to`."""
    words = [re.sub("node|vertex|station|cell|site|id$", "", word(each)) for each in headings]
    found = [[at for at, each in enumerate(words) if each in names] for names in _ENDS]
    return (found[0][0], found[1][0]) if all(found) else None


def numbered_columns(headings: Sequence[str]) -> list[int]:
    """The first series of headings such as `Exam 1`, `Exam 2`, or `node_a`, `node_b`."""
    words = [re.sub("(id|name|code)$", "", word(each)) for each in headings]
    places = {each: at for at, each in reversed(list(enumerate(words)))}
    for each in words:
        if len(each) > 1 and each[-1] in "1a":
            marks = map(str, range(1, len(words) + 1)) if each[-1] == "1" else "ab"
            series = [places[name] for mark in marks if (name := each[:-1] + mark) in places]
            if len(series) > 1:
                return series
    return []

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
    {"to", "target", "dst", "dest", "destination", "v", "head", "end", "right", "second", "nbr"},
]
_CLEAR_ENDS = [{"from", "source", "src"}, {"to", "target", "dst", "nbr", "neighbor", "neighbour"}]
"""The words that name an end even as a part of a longer heading."""
_PERSON = "student|pupil|candidate|person|member|attendee|participant|learner|matric[a-z]*"
_EVENT = "exam|examination|course|module|subject|class|paper|unit|event|session|talk|lecture"
_DETAIL = "(id|no|nr|num|number|code|key|ref|name|title)?"

PERSON = re.compile(f"({_PERSON}){_DETAIL}|sid")
PEOPLE = re.compile(f"({_PERSON}){_DETAIL}s|({_PERSON})s?list")
EVENT = re.compile(f"({_EVENT})(e?s)?{_DETAIL}\\d*")
NEIGHBORS = re.compile(r"(neighbou?r|adjacen|adj|conflict|clash|friend|border|link)[a-z]*\d*")
ROW_NUMBER = re.compile(
    "|(edge|row|link|pair|object|f|o)?(id|no|nr|num|number)|edge|row|index|idx|unnamed0"
)
MEASURE = re.compile(r"[a-z]*(weight|cost|count|length|score|value|capacity|time|date|year)s?|w")
ASIDE = re.compile(
    "[a-z]*(grade|mark|result|status|section|group|room|seat|credit|term|semester|attempt|teacher"
    "|tutor|lecturer|instructor|comment|note|remark)s?(id|no|number|name)?"
)
"""A heading that says something of an enrolment, and that is no part of an exam's name."""
NOTHING = re.compile(r"(?i)-+|#?n/a|null|none|nan|\\N|\[\]|(?-i:NA)")
"""What programs and people write in a cell that has no value."""
_TOTAL = re.compile(r"(?i)(grand |sub-? ?)?totals?:?")
_TICKS = {
    **dict.fromkeys(["", "0", "-", ".", "false", "no", "n"], False),
    **dict.fromkeys(["1", "x", "true", "yes", "y", "\u2713", "\u2714"], True),
}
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


def shape_of(cell: str) -> str:
    """Write each run of letters as `a`, and each run of digits as `9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))


def tick_in(cell: str) -> bool | None:
    """Whether the cell of a tick sheet is ticked. None if it is no such cell."""
    number = as_number(cell)
    return _TICKS.get(cell.lower() if number is None else str(number))


def is_total(fields: Sequence[str]) -> bool:
    """Whether the row has the word Total, and after it nothing but numbers."""
    first, *rest = list(filter(None, fields)) or [""]
    return bool(_TOTAL.fullmatch(first)) and all(is_numeric(cell.rstrip("%")) for cell in rest)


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
    """Count a row's cells, without the empty ones with which a spreadsheet pads it."""
    return next((at for at in range(len(fields), 0, -1) if fields[at - 1]), 0)


def word(heading: str) -> str:
    """A heading in lower case, without a unit in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading[:200].casefold())


def stem_of(heading: str) -> str:
    """A heading's word without its number, which `Exam 1` and `Exam 2` have in common."""
    return re.sub(r"(?<!\d)\d\d?(?!\d)(st|nd|rd|th)?", "", word(heading))


def is_heading_word(cell: str) -> bool:
    return bool(_HEADING.fullmatch(word(cell)))


def columns_like(headings: Sequence[str], form: re.Pattern[str]) -> list[int]:
    return [at for at, each in enumerate(headings) if each and form.fullmatch(word(each))]


def end_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as the two ends of a pair, such as `from` and `to`."""
    words = [re.sub("node|vertex|station|cell|site|id$", "", word(each)) for each in headings]
    found = [[at for at, each in enumerate(words) if each in names] for names in _ENDS]
    if all(found):
        return found[0][0], found[1][0]
    sides = [side_of(each) for each in headings]
    for at, side in enumerate(sides):
        if side and side[0] == 0 and (1, side[1]) in sides:  # As src_NAME and nbr_NAME are.
            return at, sides.index((1, side[1]))
    return None


def side_of(heading: str) -> tuple[int, str] | None:
    """Split a heading such as `Source Cell` into its end (0 for from, 1 for to) and the rest."""
    words = re.findall(r"[a-z]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:200]).lower())
    for side, names in enumerate(_CLEAR_ENDS):
        if len(words) > 1 and not MEASURE.fullmatch(word(heading)):
            for end, rest in ((words[0], words[1:]), (words[-1], words[:-1])):
                if end in names:
                    return side, "".join(rest)
    return None


def numbered_columns(headings: Sequence[str]) -> list[int]:
    """The first series of headings such as `Exam 1`, `Exam 2`, or `node_a`, `node_b`."""
    words = [re.sub("(id|name|code)$", "", word(each)) for each in headings]
    places = {each: at for at, each in reversed(list(enumerate(words)))}
    for each in words:
        if len(each) > 1 and each[-1] in "1a" and not re.search(r"\d\d$", each):
            marks = map(str, range(1, len(words) + 1)) if each[-1] == "1" else "ab"
            series = [places[name] for mark in marks if (name := each[:-1] + mark) in places]
            if len(series) > 1:
                return series
    return []

"""Text in columns, as spreadsheets and scripts write it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from instances.errors import InputError
from instances.formats.text import code_page_remark, decode

Row = tuple[int, list[str]]
"""A line's number, and its fields."""

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 200
_STATED_DELIMITER = re.compile(r'(?i)"?sep=(.)"?\n')
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}
_NUMBER = re.compile(r"(0|[1-9][0-9]{0,17})([.,]00?)?|[0-9](\.[0-9]{1,20})?[eE]\+(0[0-9]|1[0-7])")
_ENDS = [
    {"from", "source", "src", "u", "tail", "start", "origin", "left", "first"},
    {"to", "target", "dst", "dest", "destination", "v", "head", "end", "right", "second"},
]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    """A space stands for any run of white space."""
    sample: list[Row]
    """The first rows."""


def find_layout(start: str) -> Layout:
    """The delimiter is the first that splits about as many lines as any does."""
    lines = start.split("\n")[:-1]
    stated = _STATED_DELIMITER.match(start)
    sample = list(islice((line for line in lines if line.strip()[:1] not in "#%"), _SAMPLE_LINES))
    unquoted = [re.sub(r'"[^"]*"|\{.*| # .*', "x", line).strip(" ") for line in sample]
    splits = Counter({each: sum(each in line for line in unquoted) for each in _DELIMITERS})
    delimiter = next(each for each in _DELIMITERS if 2 * splits[each] > max(splits.values()) - 1)
    if stated:
        delimiter = stated[1]
    elif delimiter == "\t" and any("\t" not in line and " " in line for line in unquoted[2:]):
        delimiter = " "
    return Layout(delimiter, list(islice(split_lines(lines, delimiter, 0), _SAMPLE_LINES)))


def split_blocks(
    content: Iterable[bytes], delimiter: str, remarks: list[str], line: int = 0
) -> Iterator[Row]:
    """The rows after `line` lines."""
    for block in content:
        if (remark := code_page_remark(block)) and remark not in remarks:
            remarks.append(remark)
        lines = decode(block).split("\n")[:-1]
        yield from split_lines(lines, delimiter, line)
        line += len(lines)


def split_lines(lines: Iterable[str], delimiter: str, before: int) -> Iterator[Row]:
    """Without comments and blank rows. Fields have no quotes, and no spaces around them."""
    for number, line in enumerate(lines, before + 1):
        if not line.isascii():
            line = unicodedata.normalize("NFC", line.translate(_INVISIBLE))
        start = line.lstrip()[:2]
        # In CSV a name may start with #, so there a comment has a space after it or no delimiter.
        if start[:1] in "#%" and (
            delimiter in " \t" or start[1:] in " #%" or delimiter not in line
        ):
            continue
        fields = _fields(number, line, delimiter)
        if any(fields) and not (number == 1 and _STATED_DELIMITER.match(line + "\n")):
            yield number, fields


def as_number(field: str) -> int | None:
    """A whole number, which a spreadsheet or NumPy may have written as 2.0, 2,00 or 2.0e+00."""
    if not (found := _NUMBER.fullmatch(field)):
        return None
    if found[1]:
        return int(found[1])
    return int(value) if (value := Decimal(field)) % 1 == 0 else None


def remark_on_names(names: Sequence[str], remarks: list[str]) -> None:
    """Point out what is more likely a slip than a name."""
    words = [name for name in names if not name.isdecimal()]
    if words and 3 * len(words) < len(names):
        remarks.append(f"most names are numbers, but {words[0][:40]!r} is not")
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if seen.setdefault(plain, name) != name:
            remarks.append(f"{seen[plain][:40]!r} and {name[:40]!r} count as two different names")
            return


def word(heading: str) -> str:
    """A heading in lower case, without a unit in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading.casefold())


def end_columns(headings: list[str]) -> tuple[int, int] | None:
    """The columns that are named as the two ends of a pair, such as `from` and `to`."""
    words = [re.sub("node|vertex|station|cell|site|id$", "", word(each)) for each in headings]
    found = [[at for at, each in enumerate(words) if each in names] for names in _ENDS]
    return (found[0][0], found[1][0]) if all(found) else None


def _fields(number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s[#{].*", "", line) if "#" in line or "{" in line else line
        if '"' not in line:
            return line.split()
        line = " ".join(line.split())
    if '"' not in line:
        return [field.strip() for field in line.split(delimiter)]
    # The mark after the line feed is a field of its own only if the line's quotes are closed.
    try:
        rows = list(csv.reader([line + "\n", "."], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    if len(rows) != 2:
        raise InputError(f"line {number}: a quote is not closed; a name must stay on one line")
    return [field.strip() for field in rows[0]]

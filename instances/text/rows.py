"""Lines as rows of fields, in the ways in which spreadsheets, scripts and people write them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from instances.base.errors import InputError
from instances.text.cells import Kind, kind_of

Row = tuple[int, list[str]]
"""A line's number, and its fields."""

_DELIMITERS = ("\t", ";", ",", "|", " ")
_STATED_DELIMITER = re.compile(r'(?i)"?sep=(.)"?$')
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}
_MARKDOWN = re.compile(r"```\w*$|~~~\w*$|(?=.*---)[-|:+ ]+$")
_ARROW = re.compile("<?--?>|--|[\u2192\u2194]")
_DASH = re.compile("(?<= )[-\u2013\u2014](?= )|(?<=\\w)[-\u2013](?=\\w+$)")
_ATTRIBUTES = re.compile(r"\{[^{}:]*+:[^{}]*+\}|\{\}")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*+)\)")
_TUPLE = re.compile(r"""[\[({]((?:'[^']*+'|"[^"]*+"|[^][(){}'"])*+)[\])}]""")
_AROUND_TUPLES = re.compile(r"(\w+ *= *)?(\w+\()?[][(){},;\s]*")
_ITEM = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,]+))""")


class RowStyle(Enum):
    COLUMNS = auto()
    LISTS = auto()
    """A first field, the delimiter, and then fields between inner delimiters: `a: b, c`."""
    ARROWS = auto()
    TUPLES = auto()


@dataclass(frozen=True)
class Layout:
    style: RowStyle
    delimiter: str = " "
    """A space stands for any run of white space."""
    inner: str = ""

    def rows(self, lines: Iterable[str], before: int = 0) -> Iterator[Row]:
        """Yield the rows, without comments and blank ones.

        Fields lose their quotes and outer spaces.
        """
        is_plain, delimiter = self.style is RowStyle.COLUMNS, self.delimiter
        for number, line in enumerate(lines, before + 1):
            if not line.isascii():
                line = unicodedata.normalize("NFC", line.translate(_INVISIBLE))
            if not (line[:1].isdigit() or _has_content(line, delimiter)):
                continue
            if not is_plain:
                yield from ((number, row) for row in self._split(number, line) if any(row))
            elif any(fields := _fields(number, line, delimiter)):
                yield number, fields

    def _split(self, number: int, line: str) -> Iterable[list[str]]:
        if self.style is RowStyle.TUPLES:
            if (found := _tuples(line)) is None:
                raise InputError(f"line {number}: expected pairs in brackets, found {line[:40]!r}")
            return found
        if self.style is RowStyle.LISTS:
            head, *tails = _fields(number, line, self.delimiter) or [""]
            return [[head, *(item for tail in tails for item in _items(tail, self.inner))]]
        plain = re.sub(r"\[[^][]*+\]|;\s*$", "", line)
        head, *tails = (part.strip() for part in re.split(self.delimiter, plain))
        if len(tails) > 1:
            return [list(pair) for pair in pairwise(map(_unquoted, [head, *tails]))]
        return [[_unquoted(head), *(_fields(number, tails[0], self.inner) if tails else [""])]]


def find_layout(lines: Sequence[str]) -> Layout:
    """Find how a file separates its fields, from its first lines."""
    if lines and (stated := _STATED_DELIMITER.match(lines[0])):
        return Layout(RowStyle.COLUMNS, stated[1])
    sample = [line.strip(" ") for line in lines if _has_content(line, " ")]
    if sample and all(_tuples(line) is not None for line in sample):
        return Layout(RowStyle.TUPLES)
    masked = [re.sub(r'"[^"]*"|(?<![:>] )\{.*| # .*', "x", line) for line in sample]
    # The delimiter is the first that splits about as many lines as any does.
    splits = Counter({each: sum(each in line for line in masked) for each in _DELIMITERS})
    delimiter = next(each for each in _DELIMITERS if 2 * splits[each] > max(splits.values()) - 1)
    if delimiter == "\t" and any("\t" not in line and " " in line for line in masked[2:]):
        delimiter = " "
    # One that splits every line into as many cells is outside any list in a cell.
    counts = {each: {line.count(each) for line in masked} for each in _DELIMITERS[:-1]}
    even = [each for each, found in counts.items() if len(found) == 1 and min(found) > 0]
    if even and len(masked) > 2 and delimiter not in even:
        delimiter = even[0]
    is_wide = delimiter in even and min(counts[delimiter]) > 1
    if is_wide and not re.search(r"[,;\t|:]|--|->", masked[0].replace(delimiter, "")):
        return Layout(RowStyle.COLUMNS, delimiter)
    return _arrows(masked) or _lists(sample, masked) or Layout(RowStyle.COLUMNS, delimiter)


def _has_content(line: str, delimiter: str) -> bool:
    text = line.strip()
    if text[:1].isalpha() and text[:4].lower() != "sep=":
        return True
    if text[:1] in "#%":  # In CSV a name may start so, but then with no space after it.
        return not (delimiter in " \t" or text[1:2] in " #%" or delimiter not in line)
    return not (_MARKDOWN.match(text) or _STATED_DELIMITER.match(text))


def _arrows(masked: Sequence[str]) -> Layout | None:
    has_columns = any(re.search(r"[,\t|]|;.", line) for line in masked)
    for arrow in (_ARROW,) if has_columns else (_ARROW, _DASH):
        parts = [arrow.split(line) for line in masked]
        heads = [head.strip() for head, *tails in parts if tails]
        others = [head for head, *tails in parts[1:] if not tails]
        if not heads or any(re.search(r"[,;\t|]", head) for head in heads):
            continue
        is_spaced = any(" " in head for head in heads)
        if arrow is _DASH and (others or (is_spaced and any(" - " not in m for m in masked[1:]))):
            continue
        if is_spaced or not any(re.search(r"\S[ ,\t]+\S", other) for other in others):
            has_commas = any("," in re.sub(r"\[.*", "", line) for line in masked)
            return Layout(RowStyle.ARROWS, arrow.pattern, "," if has_commas or is_spaced else " ")
    return None


def _lists(sample: Sequence[str], masked: Sequence[str]) -> Layout | None:
    for outer in (":", *_DELIMITERS):
        counts = [line.count(outer) for line in masked]
        if max(counts[1:], default=sum(counts)) != 1 or 2 * sum(counts) < len(counts):
            continue
        try:
            rows = [[*fields, ""] for _, fields in Layout(RowStyle.COLUMNS, outer).rows(sample)]
        except InputError:
            continue
        heads, tails = [row[0] for row in rows], [row[1] for row in rows]
        inside = "".join(heads[1:] or heads)
        if outer in ",;" and any(outer in tail for tail in tails):
            continue  # Its cells have quotes, so it is a table with two columns.
        is_colon = outer == ":" and not re.search(r"[,;\t|]", inside)
        is_colon &= " " not in inside or not any(re.search(r":\S", line) for line in masked)
        for inner in (each for each in _DELIMITERS if each != outer and each not in inside):
            if any(len(_items(tail, inner)) > 1 for tail in tails) and (
                is_colon or _are_lists(heads, tails, inner, is_weak=" " in (outer, inner))
            ):
                return Layout(RowStyle.LISTS, outer, inner)
        if is_colon:
            return Layout(RowStyle.LISTS, outer, ",")
    return None


def _are_lists(heads: Sequence[str], tails: Sequence[str], inner: str, is_weak: bool) -> bool:
    """Tell lists from names with a comma or a space.

    A list's items stand elsewhere too, or are alike.
    """
    known = set(heads)
    lists = {tail: items for tail in tails if len(items := _items(tail, inner)) > 1}
    if len(set(heads[1:])) < len(heads) - 1 or not known.isdisjoint(lists):
        return False
    items = [item for each in lists.values() for item in each]
    uses = Counter([*items, *set(tails)])
    are_codes = set(map(kind_of, items)) <= {Kind.NUMBER, Kind.CODE}
    return (
        2 * sum(item in known for item in items) > len(items)
        or (are_codes and len(items) > 2 * len(lists))
        or (not is_weak and 2 * sum(uses[item] > 1 for item in items) > len(items))
    )


def _items(text: str, inner: str) -> list[str]:
    text = text.strip().removesuffix(";").strip("[]{}").removeprefix("set()")
    items = (_unquoted(item.strip()) for item in text.split(None if inner == " " else inner))
    return list(filter(None, items))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _tuples(line: str) -> list[list[str]] | None:
    if not re.search(r"[][(){}]", line):
        return None
    text = _NUMPY_SCALAR.sub(r"\1", _ATTRIBUTES.sub("", line))
    if not _AROUND_TUPLES.fullmatch(_TUPLE.sub("", text).strip()):
        return None
    return [
        ["".join(item).strip() for item in _ITEM.findall(inside.strip(", "))]
        if "," in inside
        else list(map(_unquoted, inside.split()))
        for inside in _TUPLE.findall(text)
    ]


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
        raise InputError(f"line {number}: a quote is not closed")
    return [field.strip() for field in rows[0]]

"""The syntax that scenarios and plans share: sections in braces, of fields or of records."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from instances.base.errors import InputError, unknown

_ASIDE = re.compile(r"\|[^|]*(\||\Z)|(?<![^\s;{}|)\ufeff])#[^\n]*|[\ufeff\u200b\x1a]")
"""A string, a comment or an invisible character. A `#` within a name starts no comment."""
_SECTION = re.compile(r"\s*(\w+)\s*\{")
_FIELD = re.compile(r"\s*+([^{};]*+);")
_RECORD = re.compile(r"\s*+([^{};]*+)\{([^{}]*+)\}")
_END = re.compile(r"\s*\}")
_OF_FIELDS = ("FORMAT", "GENERAL_INFORMATION")


@dataclass(slots=True)
class Item:
    """A field, or a record with its body."""

    at: int
    head: str
    body: str = ""
    body_at: int = 0

    def fields(self) -> Iterator["Item"]:
        *fields, rest = self.body.split(";")
        at = self.body_at
        for field in fields:
            yield Item(at + len(field) - len(field.lstrip()), field.strip())
            at += len(field) + 1
        if rest.strip():
            raise InputError(f"'{' '.join(rest.split())[:40]}' has no ';' after it")


class Sections:
    def __init__(self, text: str, kind: str, names: Sequence[str]) -> None:
        """Parse a file of this TYPE, which must have each of the named sections once."""
        self._text = text
        self._text = _ASIDE.sub(self._plain, text)
        self.items: dict[str, list[Item]] = {}
        at = 0
        while found := _SECTION.match(self._text, at):
            with self.blamed(found.start(1)):
                if (name := found[1].upper()) in self.items:
                    raise InputError(f"a second section {name}")
                if name not in names:
                    raise unknown("section", name, names)
            at = self._read_section(name, found.end())
            if name == "FORMAT":
                self._check_type(kind)
        for name in (name for name in names if name not in self.items):
            raise self._unexpected(at, f"the section {name}")
        if rest := self._text[at:].lstrip():
            raise self.error(len(self._text) - len(rest), f"{rest[:30]!r} is in no section")

    def error(self, at: int, cause: object) -> InputError:
        return InputError(f"line {self._text.count(chr(10), 0, at) + 1}: {cause}")

    @contextmanager
    def blamed(self, at: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(at, error) from None

    def _plain(self, aside: re.Match[str]) -> str:
        """Drop a comment, or turn a string into one word, without changing the numbers of the
        lines."""
        if not aside[0].startswith("|"):
            return ""
        if not aside[1]:
            raise self.error(aside.start(), "a '|' is never closed; was the file cut short?")
        return "|" + re.sub(r"[\s{};]", "_", aside[0][1:-1]) + "|" + "\n" * aside[0].count("\n")

    def _read_section(self, name: str, at: int) -> int:
        items = self.items[name] = []
        pattern = _FIELD if name in _OF_FIELDS else _RECORD
        while found := pattern.match(self._text, at):
            body = () if pattern is _FIELD else (found[2], found.start(2))
            items.append(Item(found.start(1), found[1].strip(), *body))
            at = found.end()
        if not (end := _END.match(self._text, at)):
            wanted = "a field that ends in ';'" if pattern is _FIELD else "a record in braces"
            raise self._unexpected(at, f"the end of the section {name}", f"{wanted}, or ")
        return end.end()

    def _unexpected(self, at: int, wanted: str, alternative: str = "") -> InputError:
        rest = self._text[at:].lstrip()
        if "}" not in rest and self.items:
            cause = f"the file ends before {wanted}. If it was cut short, copy it again"
            return self.error(len(self._text.rstrip()), cause)
        found = " ".join(rest[:200].split())[:40]
        cause = f"expected {alternative}{wanted}, found {found!r}"
        return self.error(len(self._text) - len(rest), cause)

    def _check_type(self, kind: str) -> None:
        for item in self.items["FORMAT"]:
            key, *words = item.head.upper().split() or [""]
            if key == "TYPE" and words != [kind]:
                raise self.error(item.at, f"its TYPE is {' '.join(words)}, where {kind} is needed")
            if key == "VERSION" and not re.fullmatch(r"1(\.0*)?", " ".join(words)):
                raise self.error(item.at, f"only VERSION 1 is known, not {' '.join(words)}")


def is_sectioned(text: str) -> bool:
    return bool(re.match(r"(?i)(\s|\ufeff|#.*+)*+(FORMAT|GENERAL_INFORMATION)\s*\{", text))

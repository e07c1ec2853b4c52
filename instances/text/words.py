"""Text as a stream of words, for formats in which line ends mean nothing."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, islice

from instances.base.errors import InputError
from instances.text.decoding import decode

_COMMENT = re.compile(rb"(?m)^[ \t]*#.*$")


class WordReader:
    def __init__(self, content: Iterator[bytes]) -> None:
        self._content = content
        self._block, self._lines_before = b"", 0
        self._words: list[bytes] = []
        self._at = 0
        self._line_ends: list[int] = []
        """For each line of the block, the number of words up to its end."""

    def has_more(self) -> bool:
        while self._at == len(self._words):
            if (block := next(self._content, None)) is None:
                return False
            self._lines_before += self._block.count(b"\n")
            self._block = _COMMENT.sub(b"", block)
            self._words, self._at, self._line_ends = self._block.split(), 0, []
        return True

    def word(self, what: str) -> str:
        if not self.has_more():
            raise InputError(f"the file ends before {what}. If it was cut short, copy it again")
        self._at += 1
        return decode(self._words[self._at - 1])

    def numbers(self, count: int, what: str) -> list[int]:
        found: list[int] = []
        while len(found) < count:
            self.word(what)
            start = self._at - 1
            self._at = min(start + count - len(found), len(self._words))
            try:
                found += map(int, self._words[start : self._at])
            except ValueError:
                bad = (at for at in range(start, self._at) if not _is_number(self._words[at]))
                self._at = next(bad) + 1
                shown = decode(self._words[self._at - 1][:40])
                raise self.fault(f"{shown!r} in {what} is not a whole number") from None
        return found

    def rest_of_line(self) -> list[str]:
        """Take the words that follow the last one on its line."""
        if not self._line_ends:
            self._line_ends = list(
                accumulate(len(each.split()) for each in self._block.split(b"\n"))
            )
        start, self._at = self._at, self._line_ends[bisect_left(self._line_ends, self._at)]
        return list(map(decode, self._words[start : self._at]))

    def fault(self, message: str) -> InputError:
        """Make an error that names the line of the last word taken."""
        last = next(islice(re.finditer(rb"\S+", self._block), max(self._at - 1, 0), None), None)
        line = self._lines_before + self._block.count(b"\n", 0, last.start() if last else 0) + 1
        return InputError(f"line {line}: {message}")


def _is_number(word: bytes) -> bool:
    return bool(re.fullmatch(rb"[-+]?\d{1,4000}", word))

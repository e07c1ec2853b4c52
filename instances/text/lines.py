"""The loop of the formats in which a header is followed by many like lines."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable

from instances.base.errors import InputError
from instances.text.decoding import decode
from instances.text.numbers import Listed


class LineReader(ABC):
    """A faultless block is taken at once. Any other goes line by line, to name its fault."""

    def __init__(self) -> None:
        self.listed = Listed()
        self.line = 0

    def read_blocks(self, content: Iterable[bytes], first_row: re.Pattern[bytes]) -> None:
        for block in content:
            found = first_row.search(block)
            split = found.start() if found else len(block)
            self._read_lines(block[:split])
            before = self.listed.count
            if self.take_block(block[split:]):
                self.line += self.listed.count - before
            else:
                self._read_lines(block[split:])

    @abstractmethod
    def take_block(self, block: bytes) -> bool:
        """Add a row to `listed` for every line, or else none."""

    @abstractmethod
    def read_line(self, line: str) -> list[int]:
        """The row of a line that is not blank; nothing for a valid line of another kind."""

    def _read_lines(self, block: bytes) -> None:
        numbers: list[int] = []
        for line in decode(block).split("\n")[:-1]:
            self.line += 1
            try:
                if text := line.replace("\ufeff", "").replace("\u200b", "").strip():
                    numbers += self.read_line(text)
            except InputError as error:
                raise InputError(f"line {self.line}: {error}") from None
        self.listed.add(numbers)

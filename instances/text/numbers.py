"""Whole numbers in text: one field at a time, or a block of like lines at once."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size

_WIDTH = 8
_KEEP = np.array([0x0F0F0F0F0F0F0F0F >> 8 * n << 8 * n for n in range(_WIDTH, -1, -1)], np.uint64)
"""[n]: the value bits of the last n digits in a word."""
_SMALLEST = np.array([0, 0, *(10**n for n in range(1, _WIDTH))], np.uint64)
"""[n]: the smallest number that takes n digits."""


def whole_number(field: str) -> int:
    if not (field.isascii() and field.isdigit()) or len(field) > 40:
        raise InputError(f"{field[:40]!r} is not a whole number in plain digits")
    return int(field)


def number_rows(
    block: bytes, form: re.Pattern[bytes], leading_zeros: bool = True
) -> NDArray[np.int32] | None:
    """The numbers of each line, if the first has this form and the others differ only in numbers.

    Any other block, and one with a number of more than 8 digits, is left to be read line by line.
    """
    first = block[: block.find(b"\n") + 1]
    if not form.fullmatch(first):
        return None
    # Each character that is not a digit is a mark, and a number is what precedes some marks.
    marks = np.frombuffer(re.sub(rb"\d", b"", first), np.uint8)
    numbered = [at for at, digits in enumerate(re.split(rb"\D", first)) if digits]
    padded = bytes(_WIDTH) + block
    text = np.frombuffer(padded, np.uint8, offset=_WIDTH)
    positions = np.flatnonzero(text - ord("0") > 9)
    lines = len(positions) // len(marks)
    if text.take(positions).tobytes() != marks.tobytes() * lines:
        return None

    by_line = positions.reshape(lines, -1)
    words = np.ndarray(len(text), "<u8", padded, strides=1)  # The 8 bytes before each position.
    rows, digits = np.empty((lines, len(numbered)), np.int32), 0
    for column, mark in enumerate(numbered):
        ends = by_line[:, mark]
        before = by_line[:, mark - 1] if mark else np.append(-1, by_line[:-1, -1])
        lengths = ends - before - 1
        if lengths.min() < 1 or lengths.max() > _WIDTH:
            return None
        values = _add_up_digits(words[ends] & _KEEP.take(lengths))
        if not leading_zeros and (values < _SMALLEST.take(lengths)).any():
            return None
        rows[:, column] = values
        digits += int(lengths.sum())
    return rows if digits + positions.size == len(text) else None


def _add_up_digits(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Turn words of 8 digits, the first in the lowest byte, into numbers, by joining pairs three
    times."""
    for bits, scale, mask in ((8, 10, 0x00FF00FF00FF00FF), (16, 100, 0x0000FFFF0000FFFF)):
        words *= np.uint64(scale << bits | 1)
        words >>= np.uint64(bits)
        words &= np.uint64(mask)
    words *= np.uint64(10_000 << 32 | 1)
    words >>= np.uint64(32)
    return words


class Listed:
    """Rows of numbers, which arrive block by block and are refused once they are too many."""

    def __init__(self, width: int = 2) -> None:
        self.width, self.count = width, 0
        self._parts: list[NDArray[Any]] = [np.empty((0, width), np.int32)]

    def add(self, numbers: ArrayLike, dtype: type[np.int32 | np.int64] = np.int32) -> None:
        rows = np.asarray(numbers, dtype).reshape(-1, self.width)
        self.count += len(rows)
        check_size(0, self.count)
        self._parts.append(rows)

    def take(self) -> NDArray[Any]:
        parts, self._parts = self._parts, self._parts[:1]
        return np.concatenate(parts)


def cut_short(declared: int, listed: int, noun: str, header: str) -> str:
    return (
        f"declares {declared:,} {noun} but lists {listed:,}. If it was cut short, copy it again;"
        f" if not, correct its {header} line"
    )

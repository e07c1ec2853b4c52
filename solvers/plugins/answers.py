"""Reads the assignments that a program prints or writes."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from instances import InputError, Instance, InvalidAssignmentError
from instances.loading.answers import read_answer
from instances.problems import declaration_of

_BYTES_FOR_A_VALUE, _SPARE_BYTES = 64, 4096
_IMPOSSIBLE = re.compile(rb"(?m)^s UNSATISFIABLE[ \t\r]*$")
_NUMBER = re.compile(rb"[-+]?\d{1,18}")


class PrintedAnswers:
    """A line holds an answer if it has only numbers, after a `v` or one for each variable."""

    def __init__(self, variables: int) -> None:
        self._variables, self._rest = variables, bytearray()
        self.says_impossible = False
        """Whether it has printed the line with which a SAT solver denies any solution."""
        self._line = re.compile(
            rb"(?m)^(?:v(?= |\t|\r?$)([-+\d \t\r]*)|([-+\d \t\r]{%d,}))$"
            % max(2 * variables - 1, 1)
        )

    def within(self, chunk: bytes) -> Iterator[tuple[list[bytes], bool]]:
        """Yield the words of each whole line that may be an answer, and whether it had the `v`."""
        end = chunk.rfind(b"\n") + 1
        lines, self._rest = (self._rest + chunk[:end], bytearray()) if end else (b"", self._rest)
        self._rest += chunk[end:]
        if len(self._rest) > _longest(self._variables):
            self._rest = bytearray(b"?")  # So that the rest of this line is no answer either.
        self.says_impossible |= bool(_IMPOSSIBLE.search(lines))
        for found in self._line.finditer(bytes(lines)):
            if found[1] is not None:
                yield found[1].split(), True
            elif len(words := found[2].split()) == self._variables:
                yield words, False


def written_answer(path: Path, instance: Instance) -> list[bytes] | None:
    """Read the words of a program's output file, or return None if it is missing or empty.

    The file may be in the problem's own format for answers.
    """
    variables, own = instance.variables, declaration_of(instance).answer_format
    if not path.is_file():
        return None
    with path.open("rb") as file:
        text = file.read(_longest(variables) + 1)
    if len(text) > _longest(variables):
        raise InvalidAssignmentError(f"the output file is far too long for {variables:,} values")
    if own and own.is_marked(text.decode(errors="replace")):
        try:
            return [b"%d" % value for value in read_answer(instance, path)]
        except InputError as error:
            raise InvalidAssignmentError(str(error)) from None
    words = text.removeprefix(b"\xef\xbb\xbf").split()
    return words if words or not variables else None


def numbers(words: list[bytes]) -> NDArray[np.int64]:
    for word in words:
        if not _NUMBER.fullmatch(word):
            shown = word[:40].decode(errors="replace")
            raise InvalidAssignmentError(f"the answer has {shown!r}, which is not a whole number")
    return np.array(list(map(int, words)), np.int64)


def _longest(variables: int) -> int:
    return _BYTES_FOR_A_VALUE * variables + _SPARE_BYTES

"""A file's bytes, wherever they are and however they are packed. They can be read many times."""

import bz2
import csv
import gzip
import io
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from instances.base.errors import InputError, warn
from instances.base.limits import MAX_CONSTRAINTS, MAX_VARIABLES
from instances.system.locked_files import is_database
from instances.text.decoding import BLOCK_BYTES, blocks, code_page_remark, decode

MAX_LINES = MAX_CONSTRAINTS + 2 * MAX_VARIABLES
MAX_BYTES = 1 << 34
MAX_WHOLE_BYTES = 1 << 28
"""The limit for a format whose reader holds the whole file in memory, at many times its size."""
MOST_LAYERS = 3
PACKED_SUFFIX = r"(\.(gz|xz|bz2))*"
_SURVEY_AFTER_BYTES = 1 << 26

_UNPACKERS: dict[bytes, Callable[[Any], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"\xfd7zXZ\0": lzma.LZMAFile,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2File,
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


@dataclass(frozen=True)
class Source:
    label: str
    """What messages call it."""
    file_name: str
    opener: Callable[[], AbstractContextManager[Any]]

    @classmethod
    def of(cls, path: Path) -> Self:
        is_plain = os.path.isfile(path)  # noqa: PTH113 (never raises)
        return cls(str(path), path.name, partial(_open_file, path) if is_plain else _Spool(path))

    @classmethod
    def of_frame(cls, frame: Any) -> Self:
        """Make a source of a pandas DataFrame, as text with tabs between the cells."""
        text = frame.to_csv(index=False, sep="\t", quoting=csv.QUOTE_ALL)
        return cls("the DataFrame", "", partial(io.BytesIO, text.encode(errors="replace")))

    def has_suffix(self, *suffixes: str) -> bool:
        return bool(re.search(rf"(?i)\.({'|'.join(suffixes)}){PACKED_SUFFIX}$", self.file_name))

    @contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        with ExitStack() as stack:
            file = stack.enter_context(self.opener())
            for _ in range(MOST_LAYERS):
                start = file.read(10)
                file.seek(0)
                for mark, unpack in _UNPACKERS.items():
                    if re.match(mark, start):
                        file = stack.enter_context(unpack(file))
                        break
                else:
                    break
            yield file

    def head(self, count: int) -> bytes:
        with self.open() as file:
            return file.read(count)

    def blocks(self) -> Iterator[bytes]:
        """Yield the content in blocks.

        A file that proves large is measured whole before more is kept.
        """
        size = 0
        with self.open() as file:
            for block in blocks(file):
                if size <= _SURVEY_AFTER_BYTES < size + len(block):
                    self._survey()
                size += len(block)
                yield block

    def text(self, max_bytes: int = MAX_WHOLE_BYTES) -> str:
        data = bytearray()
        for block in self.blocks():
            data += block
            if len(data) > max_bytes:
                raise InputError(f"the file is past the limit of {max_bytes:,} bytes")
        if remark := code_page_remark(bytes(data)):
            warn(f"{self.label}: {remark}")
        return decode(bytes(data))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file's name into any error that the block raises."""
        try:
            yield
        except (*_DAMAGE, OSError) as error:
            cause = getattr(error, "strerror", None)
            cause = cause or "the packed data is damaged or cut short; copy it again"
            raise InputError(f"{self.label}: {cause}") from error
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from error

    def _survey(self) -> None:
        size = lines = 0
        with self.open() as file:
            while chunk := file.read(BLOCK_BYTES):
                check_bytes(size := size + len(chunk))
                lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                if lines > MAX_LINES:
                    raise InputError(
                        f"more than {MAX_LINES:,} lines is past the limit of"
                        f" {MAX_CONSTRAINTS:,} edges"
                    )


def read_text(path: Path, max_bytes: int) -> str:
    with (source := Source.of(path)).blamed():
        return source.text(max_bytes)


def check_bytes(size: int, most: int = MAX_BYTES) -> None:
    if size > most:
        raise InputError(f"unpacked, it is past the limit of {most:,} bytes")


def _open_file(path: Path) -> io.BufferedReader:
    if is_database(path):
        raise InputError("it is a database. Give a database with --db, or to harness.Results")
    return path.open("rb")


class _Spool:
    """Opens a pipe again and again, by keeping what has been read of it."""

    def __init__(self, path: Path) -> None:
        self._path, self._files, self._size = path, list[Any](), 0

    def __call__(self) -> io.BufferedReader:
        self._files = self._files or [self._path.open("rb"), tempfile.TemporaryFile()]  # noqa: SIM115
        return io.BufferedReader(_SpoolReader(self))

    def __del__(self) -> None:
        for file in self._files:
            file.close()

    def fill(self, size: float) -> int:
        pipe, kept = self._files
        while self._size < size and (chunk := pipe.read(BLOCK_BYTES)):
            self._size += kept.write(chunk)
            check_bytes(self._size)
        kept.flush()
        return self._size

    def read(self, count: int, offset: int) -> bytes:
        self.fill(offset + count)
        return os.pread(self._files[1].fileno(), count, offset)


class _SpoolReader(io.RawIOBase):
    def __init__(self, spool: _Spool) -> None:
        self._spool, self._at = spool, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        is_from_end = whence == os.SEEK_END
        self._at = offset + (self._spool.fill(float("inf")) if is_from_end else self._at * whence)
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._spool.read(len(buffer), self._at)
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)

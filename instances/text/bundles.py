"""Files that belong together: in a folder, in a zip or tar archive, or as a workbook's sheets."""

import re
import tarfile
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Self

from instances.base.errors import InputError
from instances.text.source import PACKED_SUFFIX, Source, check_bytes
from instances.text.spreadsheets import sheets

_MOST_MEMBERS = 10_000
_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$)")


@dataclass(frozen=True)
class Bundle:
    label: str
    sources: Sequence[Source]
    part: str = "member"
    """What one of its files is called, which is also the option that picks one."""

    @classmethod
    def of_folder(cls, folder: Path) -> Self:
        try:
            paths = sorted(filter(Path.is_file, folder.iterdir()))
        except OSError:
            paths = []
        return cls(str(folder), list(map(Source.of, paths)))

    def named(self, pattern: str) -> list[Source]:
        return [
            s for s in self.sources if re.fullmatch(f"(?i){pattern}{PACKED_SUFFIX}", s.file_name)
        ]


def unpacked(source: Source, stack: ExitStack) -> Bundle | None:
    """Open an archive, or return None if it is none.

    Its members can be read until the stack closes.
    """
    with source.blamed():
        head = source.head(512)
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _of_zip(source, stack)
        return _of_tar(source, stack) if head[257:263] in (b"ustar\0", b"ustar ") else None


def _of_zip(source: Source, stack: ExitStack) -> Bundle:
    file = stack.enter_context(source.open())
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
    except (NotImplementedError, UnicodeError):
        raise zipfile.BadZipFile from None
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return Bundle(source.label, sheets(archive, file, source.label), "sheet")
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise InputError("it is an office document, but no .xlsx workbook; save it as that or CSV")
    members = [each for each in archive.infolist() if not each.filename.endswith("/")]
    _check(len(members), sum(each.file_size for each in members))
    openers = {each.filename: partial(_open_member, archive, each) for each in members}
    return _bundle(source, openers)


def _of_tar(source: Source, stack: ExitStack) -> Bundle:
    archive = stack.enter_context(tarfile.TarFile(fileobj=stack.enter_context(source.open())))
    openers, size = {}, 0
    for count, member in enumerate(archive):
        _check(count, size := size + member.size)
        if member.isfile():
            openers[member.name] = partial(archive.extractfile, member)
    return _bundle(source, openers)


def _bundle(source: Source, openers: dict[str, partial[IO[bytes] | None]]) -> Bundle:
    sources = [
        Source(f"{source.label}: {name}", PurePosixPath(name).name, opener)  # type: ignore[arg-type]
        for name, opener in openers.items()
        if not _LITTER.search(name)
    ]
    return Bundle(source.label, sources)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes] | None:
    try:
        return archive.open(member)
    except (RuntimeError, ValueError):
        raise InputError("it has a password, or is packed in an unusual way; unpack it") from None


def _check(members: int, size: int) -> None:
    check_bytes(size)
    if members > _MOST_MEMBERS:
        raise InputError(f"the archive is past the limit of {_MOST_MEMBERS:,} files")

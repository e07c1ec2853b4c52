"""The sheets of an .xlsx workbook, each as the text that it would be saved as."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from functools import partial

from instances.base.errors import InputError
from instances.text.markup import refuse_entities
from instances.text.source import MAX_WHOLE_BYTES, Source, check_bytes

_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(<v\s*/>|<v></v>)?\s*</c>")
_EMPTY_TEXT = re.compile(rb'<c [^>]*t="str"[^>]*>.*?</c>', re.DOTALL)
_MOST_ROWS = 1 << 20


def sheets(archive: zipfile.ZipFile, file: io.BufferedIOBase, label: str) -> list[Source]:
    """Return the sheets of a workbook that are not empty."""
    import openpyxl  # It is slow to import.

    check_bytes(sum(member.file_size for member in archive.infolist()), MAX_WHOLE_BYTES)
    try:
        for member in archive.infolist():
            refuse_entities(content := archive.read(member))
            if b"</f>" in content and _FORMULA_WITHOUT_VALUE.search(_EMPTY_TEXT.sub(b"", content)):
                raise InputError("a formula has no value yet; open the workbook, and save it again")
        with warnings.catch_warnings(action="ignore"):
            book, texts = openpyxl.load_workbook(file, read_only=True, data_only=True), {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state them wrongly.
                texts[sheet.title] = _text(sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind through.
        raise InputError(f"the workbook is damaged ({error!s:.100}); save it again") from None
    return [
        Source(f"{label}: sheet {title}", title, partial(io.BytesIO, text))
        for title, text in texts.items()
        if text.strip()
    ]


def _text(sheet: Iterable[tuple[object, ...]]) -> bytes:
    """Write a sheet as text with tabs between the cells. A single column may be any pasted text."""
    rows, width = list[list[str]](), 0
    for values in sheet:
        cells = list(map(_cell, values))
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        width = max(width, len(cells))
        check_bytes(width * len(rows), MAX_WHOLE_BYTES)
        if len(rows) > _MOST_ROWS:
            raise InputError(f"a sheet is past the limit of {_MOST_ROWS:,} rows")
    lines = (
        "\t".join([*map(_quoted, cells), *[""] * (width - len(cells))])
        if width > 1
        else "".join(cells)
        for cells in rows
    )
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")


def _cell(value: object) -> str:
    if isinstance(value, bool | float) and float(value).is_integer():
        value = int(value)
    return "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value)).strip()


def _quoted(cell: str) -> str:
    is_plain = not re.search(r'"|^[#%]\S', cell)
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'

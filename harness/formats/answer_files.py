"""An answer under the user's own names, as a file to hand out."""

import io
import re
from collections.abc import Sequence
from typing import Any

from harness.formats.model import Report
from harness.formats.records import FORMULA_STARTS, as_csv, for_spreadsheets, json_text
from instances import InputError, Instance
from instances.problems import declaration_of

_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_ROWS, _LONGEST_CELL, _MOST_DIGITS = 1 << 20, 32_767, 15
"""These are the limits of a sheet. A longer number would lose its last digits."""


def check_suffix(suffix: str) -> None:
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"hlsbench cannot write {suffix} files; name a .xlsx or .csv file")


def answer_file(instance: Instance, named: dict[Any, Any], suffix: str = ".csv") -> bytes:
    """Write what `by_label` gives in the format of a suffix.

    Any suffix that is not known gets CSV.
    """
    check_suffix(suffix)
    problem = declaration_of(instance)
    if problem.answer_format and suffix == problem.answer_format.suffix:
        return problem.answer_format.text(instance, named).encode()
    if suffix == ".json":
        return for_spreadsheets(json_text(named) + "\n")
    heading = instance.words or (instance.terms.variable, instance.terms.value)
    rows = [
        (label if type(label) is int else str(label), value)
        for label, values in named.items()
        for value in (values if isinstance(values, list) else [values])
    ]
    if suffix == ".xlsx":
        return _workbook(heading, rows)
    return for_spreadsheets(as_csv(Report([], heading, [(_marked(n), v) for n, v in rows])))


def _marked(name: int | str) -> int | str:
    """CSV writes `=a` as `'=a`. So `'=a` gets one more apostrophe, to stay another name."""
    is_like_marked = str(name)[:1] == "'" and str(name).lstrip("'").startswith(FORMULA_STARTS)
    return f"'{name}" if is_like_marked else name


def _workbook(heading: Sequence[str], rows: Sequence[tuple[int | str, int]]) -> bytes:
    from openpyxl import Workbook  # It is slow to import.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    if len(rows) >= _MOST_ROWS:
        raise InputError(f"a sheet cannot hold {len(rows):,} rows; name a .csv file")
    names = [str(name) for name, _ in rows]
    if bad := next((n for n in names if _NOT_IN_XML.search(n) or len(n) > _LONGEST_CELL), None):
        raise InputError(f"a sheet cannot hold the name {bad[:40]!r}; name a .csv file")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Answer")
    sheet.freeze_panes = "A2"
    sheet.column_dimensions["A"].width = min(max(map(len, [*names, heading[0]])) + 3, 60)

    def text(content: str, is_bold: bool = False) -> object:
        cell = WriteOnlyCell(sheet, content)
        cell.data_type = "s"  # Otherwise a name that starts with = would become a formula.
        if is_bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text(word, is_bold=True) for word in heading])
    for name, value in rows:
        is_number = isinstance(name, int) and len(str(name)) <= _MOST_DIGITS
        sheet.append([name if is_number else text(str(name)), value])
    book.save(file := io.BytesIO())
    return file.getvalue()

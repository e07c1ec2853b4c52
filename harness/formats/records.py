"""A report's records as JSON and CSV."""

import csv
import io
import json
import math
from datetime import date, time
from decimal import Decimal

from harness.formats.model import Report

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_json(report: Report) -> str:
    return "[" + ",\n ".join(map(json_text, report.items)) + "]\n"


def json_text(value: object, allow_nan: bool = False) -> str:
    """Write JSON. Infinity and NaN become null, unless the reader is Python, which allows them."""
    return json.dumps(_plain(value, allow_nan), allow_nan=allow_nan)


def as_csv(report: Report) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows(map(_csv_field, row) for row in (report.fields, *report.records))
    return file.getvalue()


def for_spreadsheets(text: str) -> bytes:
    """Encode the text, with a byte order mark if needed. Without one, Excel does not read UTF-8."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _csv_field(value: object) -> object:
    """Write a field of CSV. An apostrophe keeps a spreadsheet from running text as a formula."""
    value = _plain(value, allow_nan=True)
    if isinstance(value, list | dict):
        return json.dumps(value)
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def _plain(value: object, allow_nan: bool) -> object:
    """Convert a value to JSON's types."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if allow_nan or math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item, allow_nan) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item, allow_nan) for key, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)

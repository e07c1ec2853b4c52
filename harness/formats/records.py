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


def json_text(value: object) -> str:
    return json.dumps(_plain(value), allow_nan=False)


def as_csv(report: Report) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows(map(_csv_field, row) for row in (report.fields, *report.records))
    return file.getvalue()


def for_spreadsheets(text: str) -> bytes:
    """They take a file for UTF-8 only if it starts with the mark."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _csv_field(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    value = _plain(value)
    if isinstance(value, list | dict):
        return json.dumps(value)
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def _plain(value: object) -> object:
    """The value in JSON's types, which have no NaN or infinity."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)

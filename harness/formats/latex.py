"""Tables in LaTeX, for the booktabs package."""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from harness.formats.model import Entry, Report, Table, printable

_COLUMNS_IN_A_TABLE = 10
_ROWS_ON_A_PAGE = 40
_WAITING_FLOATS = 16
"""LaTeX fails once too many tables wait for their page."""
_PLAIN_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
_PLAIN_LETTERS = "ßæÆœŒøØłŁ"
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "'": r"\textquotesingle{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "≈": r"$\approx$",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        # At the start of a row, these would be read as arguments of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def as_latex(report: Report) -> str:
    blocks = [r"% Needs \usepackage{booktabs}."]
    for table in report.tables:
        caption = " ".join(
            filter(None, [f"{table.title}.", table.legend, *table.notes, *report.notes])
        )
        blocks += [f"\n\\noindent{{}}{escape(paragraph)}\n" for paragraph in table.lead]
        parts = [
            replace(part, rows=part.rows[start : start + _ROWS_ON_A_PAGE])
            for part in table.split(lambda part: len(part.columns) <= _COLUMNS_IN_A_TABLE)
            for start in range(0, len(part.rows) or 1, _ROWS_ON_A_PAGE)
        ]
        for number, part in enumerate(parts):
            blocks.append(_float(part, f"{table.title} (continued)." if number else caption))
            if number % _WAITING_FLOATS == _WAITING_FLOATS - 1:
                blocks.append(r"\clearpage")
    return "\n".join(blocks) + "\n"


def escape(text: str) -> str:
    settable = "".join(map(_settable, unicodedata.normalize("NFC", printable(text))))
    return settable.translate(_ESCAPES).replace("--", "-{}-").replace("--", "-{}-")


def _settable(character: str) -> str:
    """Spell a character for pdflatex, which stops at any that its fonts lack.

    Those go by their code.
    """
    base, *accents = list(unicodedata.normalize("NFD", character))
    is_latin = character < "\u0180" and base.isascii() and set(accents) <= _PLAIN_ACCENTS
    if is_latin or character in _PLAIN_LETTERS or ord(character) in _ESCAPES:
        return character
    return f"[U+{ord(character):04X}]"


def _float(table: Table, caption: str) -> str:
    alignment = "".join("l" if column.text else "r" for column in table.columns)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{escape(caption)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_group_lines(table),
        _line(escape(column.title) for column in table.columns),
        r"\midrule",
        *(_line(map(_entry, row)) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _group_lines(table: Table) -> list[str]:
    rules = "".join(
        rf"\cmidrule(lr){{{positions[0] + 1}-{positions[-1] + 1}}}"
        for heading, positions in table.groups
        if heading
    )
    headings = (rf"\multicolumn{{{len(ats)}}}{{c}}{{{escape(name)}}}" for name, ats in table.groups)
    return [_line(headings), rules] if rules else []


def _entry(entry: Entry) -> str:
    command = r"\textbf" if entry.best else r"\textit" if entry.quoted and entry.text else ""
    return f"{command}{{{escape(entry.text)}}}" if command else escape(entry.text)


def _line(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"

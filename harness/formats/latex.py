"""Tables in LaTeX, for the booktabs package."""

import unicodedata
from collections.abc import Iterable, Sequence

from harness.formats.latex_layout import (
    NOTE_FONT,
    PAGE_POINTS,
    POINTS_IN_A_CM,
    Font,
    lay_out,
)
from harness.formats.model import Entry, Report, Table, printable

_SHRINK_TO_FIT = (
    r"\leavevmode\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\copy0}"
    r"\else\box0\fi\else\box0\fi\par"
)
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
        "†": r"$^\dagger$",
        "≈": r"$\approx$",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        # At the start of a row, these would be read as arguments of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def as_latex(report: Report, page_cm: float | None = None) -> str:
    """Write each table as one float, which goes on under the same number if it is too long."""
    width = page_cm * POINTS_IN_A_CM if page_cm else PAGE_POINTS[0]
    blocks = [
        r"% Needs \usepackage{booktabs}. With graphicx, a table shrinks to fit a narrow page."
    ]
    floats = 0
    for table in report.tables:
        notes = " ".join(filter(None, [table.legend, *table.notes, *report.notes]))
        blocks += [
            f"\n\\noindent{{}}{escape(paragraph)}\n" for paragraph in (*table.lead, *table.details)
        ]
        layout = lay_out(table, notes, width)
        for page in layout.pages:
            lines = _caption(table.title, page is layout.pages[0])
            lines += _tabulars(page, layout.font)
            if notes and page is layout.pages[-1]:
                lines.append(
                    rf"\smallskip\parbox{{\linewidth}}{{{NOTE_FONT.command} {escape(notes)}}}"
                )
            blocks += [r"\begin{table}[!htbp]", *lines, r"\end{table}"]
            floats += 1
            if floats % _WAITING_FLOATS == 0:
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


def _caption(title: str, is_first: bool) -> list[str]:
    if is_first:
        return [rf"\caption{{{escape(title)}.}}"]
    return [r"\addtocounter{table}{-1}", rf"\caption[]{{{escape(title)} (continued).}}"]


def _tabulars(panels: Sequence[Table], font: Font) -> list[str]:
    """Set the panels of one page in a box, which shrinks if our estimate of its width was low."""
    lines = [
        rf"\smallskip\centering{font.command}\setlength{{\tabcolsep}}{{{font.margin}pt}}",
        r"\setbox0=\hbox{\shortstack[l]{%",
    ]
    for panel in panels:
        lines += _tabular(panel)
        lines[-1] += "%" if panel is panels[-1] else r"\\[1ex]"
    return [*lines, "}}%", _SHRINK_TO_FIT]


def _tabular(table: Table) -> list[str]:
    alignment = "".join("l" if column.text else "r" for column in table.columns)
    rows = [_line(map(_entry, row)) for row in table.rows]
    if table.totals:
        rows.insert(len(rows) - table.totals, r"\midrule")
    return [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_group_lines(table),
        _line(escape(column.title) for column in table.columns),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _group_lines(table: Table) -> list[str]:
    rules = "".join(
        rf"\cmidrule(lr){{{positions[0] + 1}-{positions[-1] + 1}}}"
        for heading, positions in table.groups
        if heading
    )
    headings = (rf"\multicolumn{{{len(ats)}}}{{c}}{{{escape(name)}}}" for name, ats in table.groups)
    return [_line(headings), rules] if rules else []


def _entry(entry: Entry) -> str:
    text = escape(entry.text)
    if entry.best:
        text = rf"\textbf{{{text}}}"
    return rf"\textit{{{text}}}" if entry.quoted and text else text


def _line(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"

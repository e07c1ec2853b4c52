"""Tables in LaTeX, for the booktabs package."""

from collections.abc import Iterable

from harness.tables.model import Entry, Report, Table, printable

_COLUMNS_IN_A_TABLE = 10
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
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
        parts = table.split(lambda part: len(part.columns) <= _COLUMNS_IN_A_TABLE)
        for number, part in enumerate(parts):
            blocks.append(_float(part, f"{table.title} (continued)." if number else caption))
    return "\n".join(blocks) + "\n"


def escape(text: str) -> str:
    return printable(text).translate(_ESCAPES).replace("--", "-{}-")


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
    return rf"\textbf{{{escape(entry.text)}}}" if entry.best else escape(entry.text)


def _line(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"

"""Tables in HTML, which take their colors from the page around them."""

import html

from harness.tables.model import Column, Entry, Table, printable

STYLE = """
.hls-scroll { overflow-x: auto; }
.hls { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
    min-width: 100%; }
.hls th, .hls td { padding: 0.3rem 0.7rem; text-align: right; white-space: nowrap; }
.hls .text { text-align: left; }
.hls th[title] { cursor: help; }
.hls th.group { text-align: center; border-bottom: 1px solid #8886; }
.hls thead tr:last-child th { border-bottom: 2px solid #888a; }
.hls tbody tr { border-bottom: 1px solid #8883; }
.hls tbody tr:hover { background: #8882; }
.hls .best { font-weight: 700; background: #0072b226; }
"""


def as_html(table: Table) -> str:
    groups = "".join(
        f'<th colspan="{len(span)}" class="{"group" if heading else ""}">{escape(heading)}</th>'
        for heading, span in table.groups
    )
    head = f"<tr>{groups}</tr>" if any(heading for heading, _ in table.groups) else ""
    head += f"<tr>{''.join(map(_heading, table.columns))}</tr>"
    body = "".join(f"<tr>{''.join(map(_entry, row, table.columns))}</tr>" for row in table.rows)
    return (
        f'<div class="hls-scroll"><table class="hls" aria-label="{escape(table.title)}">'
        f"<thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )


def _heading(column: Column) -> str:
    kind = "text" if column.text else ""
    return f'<th class="{kind}" title="{escape(column.meaning)}">{escape(column.title)}</th>'


def _entry(entry: Entry, column: Column) -> str:
    kind = "text" if column.text else "best" if entry.best else ""
    return f'<td class="{kind}">{escape(entry.text)}</td>'


def escape(text: str) -> str:
    return html.escape(printable(text))

"""Results by instance, in the paper's form."""

from dashboards.controls import choices
from dashboards.controls.selection import Selection
from dashboards.elements import offer_downloads, show_notes, show_table
from harness.reports.styles import STYLES
from harness.tables.html import for_a_laptop

_FORMS = {"strategies": "Strategies (Tables 1 and 2)", "methods": "Methods (Tables 3 and 4)"}


def draw(chosen: Selection) -> None:
    style = choices.switch(
        "As in Hao and Dorne (1996), with each row's best in bold", "style", _FORMS
    )
    report = STYLES[style](chosen.campaign, with_1996=True)
    [table] = report.tables
    show_notes(table.notes)
    for part in for_a_laptop(table):
        show_table(part)
    offer_downloads(report, style)

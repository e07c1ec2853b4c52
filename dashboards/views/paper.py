"""Results by instance, in the paper's form."""

from dataclasses import replace

from dashboards.controls import choices
from dashboards.controls.selection import Selection
from dashboards.elements import offer_downloads, show_notes, show_table
from harness.analysis.ranking import best_first
from harness.formats.html import for_a_laptop
from harness.reports.styles import STYLES

_FORMS = {"strategies": "Strategies (Tables 1 and 2)", "methods": "Methods (Tables 3 and 4)"}


def draw(chosen: Selection) -> None:
    style = choices.switch(
        "As in Hao and Dorne (1996), with the leading solvers first and each row's best in bold",
        "style",
        _FORMS,
    )
    results = replace(chosen.results, solvers=best_first(chosen.results))
    report = STYLES[style](replace(chosen.campaign, problems=[results]), with_1996=True)
    [table] = report.tables
    show_notes(table.notes)
    for part in for_a_laptop(table):
        show_table(part)
    offer_downloads(report, style)

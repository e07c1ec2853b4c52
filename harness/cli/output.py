"""Results go to stdout; progress, warnings and errors go to stderr."""

import sys
import warnings
from collections import Counter
from collections.abc import Mapping
from functools import cache

from rich.console import Console
from rich.text import Text

from harness.cli.options import Format
from harness.tables import terminal
from harness.tables.latex import as_latex
from harness.tables.markdown import as_markdown
from harness.tables.model import Report, printable, shown
from harness.tables.records import as_csv, as_json, json_text
from instances import InputWarning
from instances.base.wording import counted
from instances.loading.lookup import Lookup
from solvers.kernels.notices import COMPILING, on_compiling

stdout = Console(highlight=False, markup=False, emoji=False)
stderr = Console(highlight=False, markup=False, emoji=False, stderr=True)

_READINGS_OF_A_KIND = 10
_WRITERS = {
    Format.JSON: as_json,
    Format.CSV: as_csv,
    Format.MARKDOWN: as_markdown,
    Format.LATEX: as_latex,
}


def show(report: Report, form: Format = Format.TABLE) -> None:
    if form is Format.TABLE:
        terminal.show(report, stdout)
        return
    sys.stdout.write(_WRITERS[form](report))
    if form in (Format.JSON, Format.CSV):
        for note in report.all_notes:
            say(note, "yellow")


def show_facts(facts: Mapping[str, object], json: bool, is_first: bool) -> None:
    """One of several records: a line of JSON, or a paragraph."""
    if json:
        print(json_text(facts), flush=True)
        return
    width = max(map(len, facts))
    lines = [f"{key.replace('_', ' '):{width}}  {printable(shown(v))}" for key, v in facts.items()]
    print(*([] if is_first else [""]), *lines, sep="\n", flush=True)


def say(message: str, style: str = "") -> None:
    stderr.print(Text(printable(message, keep="\n"), style), soft_wrap=True)


def announce_compiling() -> None:
    on_compiling.append(cache(lambda begins: say(COMPILING.capitalize()) if begins else None))


def show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: str | None = None,
) -> None:
    if issubclass(category, InputWarning):
        say(f"Warning: {message}", "yellow")
    else:
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))


def say_readings(lookup: Lookup) -> None:
    """How each of the user's files was understood. Of many files, only those that differ."""
    seen: Counter[object] = Counter()
    for instance in lookup.files_read:
        if reading := instance.reading:
            seen[kind := (reading.format, tuple(reading.left_out))] += 1
            if seen[kind] <= _READINGS_OF_A_KIND:
                say(f"{instance.name}: {reading}")
    if more := sum(max(count - _READINGS_OF_A_KIND, 0) for count in seen.values()):
        say(f"{counted(more, 'more file')} in the same formats")

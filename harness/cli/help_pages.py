"""Help in groups, in which no sentence is cut short."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

_COMMANDS = {
    "Run solvers": "run solve init tune status",
    "Read the results": "leaderboard dashboard report chart compare sql",
    "Check them": "check verify replay package",
    "Move them": "import imports export merge campaigns speed",
    "See what there is": "solvers instances problems",
}
_OPTIONS = {
    "The budget of a run": "iterations tries seconds evaluations start k target blind warm",
    "Starting from an earlier answer": "answer fewest_changes max_changes changes",
    "Where it runs": "address cpus timeout memory slurm nodes time partition",
    "Where the files are": "db data fetch mirror",
}
_FEW = 12
"""A list with no more entries than this needs no groups."""


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = {
            name: (name, " ".join((command.help or "").split("\n\n")[0].split()))
            for name, command in self.commands.items()
        }
        _write(formatter, rows, _COMMANDS, "Commands")


class GroupedOptions(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, dict[str, tuple[str, str]]] = {"argument": {}, "option": {}}
        for each in self.get_params(ctx):
            if row := each.get_help_record(ctx):
                rows[each.param_type_name][each.name or ""] = row
        _write(formatter, rows["argument"], {}, "Arguments")
        _write(formatter, rows["option"], _OPTIONS, "Options")


def _write(
    formatter: Any, rows: Mapping[str, tuple[str, str]], groups: Mapping[str, str], others: str
) -> None:
    """Write the rows that are in no group under the heading `others`, and then each group."""
    members = {title: names.split() for title, names in groups.items() if len(rows) > _FEW}
    grouped = {name for names in members.values() for name in names}
    sections: dict[str, Iterable[str]] = {others: [n for n in rows if n not in grouped], **members}
    for title, names in sections.items():
        if present := [rows[name] for name in names if name in rows]:
            with formatter.section(title):
                formatter.write_dl(present)

"""Reads and writes a plan (.ass): for each cell, its channels and whether they may change."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from instances.base.conditions import Role
from instances.base.errors import warn
from instances.base.wording import listed
from instances.gsm.formats.scen import plain_name
from instances.gsm.formats.scen_out import opening
from instances.gsm.formats.sections import Sections, is_sectioned
from instances.gsm.scenario import Scenario
from instances.problem import AnswerFormat

_CARRIER = re.compile(r"\(\s*([^\s(),]+)\s*,\s*([0+])\s*\)")


def _read(scenario: Scenario, text: str) -> Iterator[tuple[str, str | None]]:
    return ((name, channel) for name, channel, _ in _carriers(scenario, text))


def _unchangeable(scenario: Scenario, text: str) -> Iterator[tuple[str, str, Role]]:
    return (
        (name, channel, role)
        for name, channel, role in _carriers(scenario, text)
        if channel is not None and role is not None
    )


def _carriers(scenario: Scenario, text: str) -> Iterator[tuple[str, str | None, Role | None]]:
    """Yield each cell's channels, with a role for those that may not change.

    The specification allows unknown cells and empty carriers.
    """
    file = Sections(text, "ASSIGNMENT", ("FORMAT", "GENERAL_INFORMATION", "CELLS"))
    demands = {str(scenario.label(at)): int(n) for at, n in enumerate(scenario.rules.demand)}
    strangers = []
    for record in file.items["CELLS"]:
        if rest := _CARRIER.sub("", record.body).replace(";", " ").strip():
            raise file.error(record.at, f"expected channels as (17, +), found {rest[:40]!r}")
        if (name := plain_name(record.head)) not in demands:
            strangers.append(name[:40])
            continue
        for number, (channel, status) in enumerate(_CARRIER.findall(record.body)):
            role = Role.LATER if number else Role.FIRST
            if channel != "-" or number < demands[name]:
                yield name, None if channel == "-" else channel, role if status == "0" else None
    if strangers:
        warn(f"the plan's cells {listed(strangers)} are not in the network, and are passed over")


def _text(scenario: Scenario, named: Mapping[Any, Any]) -> str:
    rows = scenario.conditions.fixed.tolist() if scenario.conditions else []
    fixed = {(scenario.label(cell), channel) for cell, channel, _ in rows}

    def carrier(cell: Any, channel: int) -> str:
        return f"({channel}, {'0' if (cell, channel) in fixed else '+'})"

    cells = (
        f"  {cell} {{ {' '.join(carrier(cell, channel) for channel in channels)}; }}\n"
        for cell, channels in named.items()
        if channels
    )
    return (
        f"{opening('ASSIGNMENT', scenario)}\n  NAME |hlsbench|;\n}}\nCELLS {{\n{''.join(cells)}}}\n"
    )


PLAN = AnswerFormat(".ass", is_sectioned, _read, _text, _unchangeable)

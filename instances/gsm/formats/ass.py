"""Reads and writes a plan (.ass): for each cell, its channels and whether they may change."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from instances.base.errors import warn
from instances.base.wording import listed
from instances.gsm.formats.scen import plain_name
from instances.gsm.formats.scen_out import opening
from instances.gsm.formats.sections import Sections, is_sectioned
from instances.gsm.scenario import Scenario
from instances.problem import AnswerFormat

_CARRIER = re.compile(r"\(\s*([^\s(),]+)\s*,\s*([0+])\s*\)")


def _read(scenario: Scenario, text: str) -> Iterator[tuple[str, str | None]]:
    """Yield each cell's channels. The specification allows unknown cells and empty carriers."""
    file, fixed = Sections(text, "ASSIGNMENT", ("FORMAT", "GENERAL_INFORMATION", "CELLS")), 0
    demands = {str(scenario.label(at)): int(n) for at, n in enumerate(scenario.rules.demand)}
    strangers = []
    for record in file.items["CELLS"]:
        if rest := _CARRIER.sub("", record.body).replace(";", " ").strip():
            raise file.error(record.at, f"expected channels as (17, +), found {rest[:40]!r}")
        if (name := plain_name(record.head)) not in demands:
            strangers.append(name[:40])
            continue
        for number, (channel, status) in enumerate(_CARRIER.findall(record.body)):
            fixed += status == "0"
            if channel != "-" or number < demands[name]:
                yield name, None if channel == "-" else channel
    if strangers:
        warn(f"the plan's cells {listed(strangers)} are not in the network, and are passed over")
    if fixed:
        warn(f"the plan marks {fixed:,} channels as unchangeable, which no solver here heeds")


def _text(scenario: Scenario, named: Mapping[Any, Any]) -> str:
    cells = (
        f"  {cell} {{ {' '.join(f'({channel}, +)' for channel in channels)}; }}\n"
        for cell, channels in named.items()
        if channels
    )
    return (
        f"{opening('ASSIGNMENT', scenario)}\n  NAME |hlsbench|;\n}}\nCELLS {{\n{''.join(cells)}}}\n"
    )


PLAN = AnswerFormat(".ass", is_sectioned, _read, _text)

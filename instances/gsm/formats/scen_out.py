"""Writes a scenario (.scen)."""

import re
from collections.abc import Iterator

import numpy as np

from instances.gsm.rules import DECIMALS, UNSET
from instances.gsm.scenario import Scenario


def scenario_text(scenario: Scenario) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _lines(scenario))


def opening(kind: str, scenario: Scenario) -> str:
    """Return the start of a COST 259 file, up to the first field of GENERAL_INFORMATION."""
    name = re.sub(r"[^\w.-]", "_", scenario.name, flags=re.ASCII)
    return (
        f"FORMAT {{\n  TYPE {kind};\n  VERSION 1.0;\n}}\n"
        f"GENERAL_INFORMATION {{\n  SCENARIO_ID {name};"
    )


def _lines(scenario: Scenario) -> Iterator[str]:
    rules = scenario.rules
    spectrum = np.arange(rules.allowed.shape[1]) + rules.first_channel
    usable, cocell = rules.allowed.any(axis=0), int(rules.cocell[0]) if scenario.cells else 0
    yield opening("SCENARIO", scenario)
    yield f"  NETWORK_TYPE GSM900;\n  SPECTRUM ({spectrum[0]}, {spectrum[-1]});"
    if not usable.all():
        yield f"  GLOBALLY_BLOCKED_CHANNELS {_listed(spectrum[~usable])};"
    yield f"  CO_SITE_SEPARATION {rules.cosite};\n  DEFAULT_CO_CELL_SEPARATION {cocell};"
    yield f"  HANDOVER_SEPARATION {_listed(rules.handover)};"
    if rules.tolerable != UNSET:
        yield f"  MAXIMAL_TOLERABLE_INTERFERENCE {_decimal(rules.tolerable)};"
    yield f"  DEMAND_MODEL ABSOLUTE;\n  SITE_LOCATIONS {int(scenario.locations is not None)};"
    yield "}\nCELLS {"
    sectors = [0] * scenario.cells
    for cell, site in enumerate(rules.sites.tolist()):
        sectors[site] += 1
        fields = [f"S{site + 1}", sectors[site], rules.demand[cell]]
        if scenario.locations is not None:
            fields.append("LOC ({:.15g}, {:.15g})".format(*scenario.locations[cell]))
        if len(blocked := spectrum[usable & ~rules.allowed[cell]]):
            fields.append(f"LBC {_listed(blocked)}")
        fields += [f"CCS {rules.cocell[cell]}"] * bool(rules.cocell[cell] != cocell)
        yield f"  {scenario.label(cell)} {_record(fields)}"
    yield "}\nCELL_RELATIONS {"
    by_relation = (rules.relations, rules.hands_over, rules.separations, rules.ratings)
    for (one, other), hands_over, separation, ratings in zip(
        *(each.tolist() for each in by_relation), strict=True
    ):
        fields = [*["H 1"] * hands_over, *[f"S {separation}"] * (separation != UNSET)]
        fields += [f"DA {' '.join(map(_decimal, ratings))}"] * any(ratings)
        yield f"  {scenario.label(one)} {scenario.label(other)} {_record(fields)}"
    yield "}"


def _record(fields: list[object]) -> str:
    return "{ " + "".join(f"{field}; " for field in fields) + "}"


def _listed(numbers: np.ndarray) -> str:
    return " ".join(map(str, numbers.tolist()))


def _decimal(units: int) -> str:
    whole, part = divmod(units, 10**DECIMALS)
    return f"{whole}.{part:0{DECIMALS}}".rstrip("0").rstrip(".")

"""An outcome's bulk as JSON, which its worker writes so that the driver need only pass it on."""

import json
from dataclasses import dataclass
from typing import Any

from harness.runs.execution import Outcome
from instances.base.objectives import to_units

BULK = ("assignment", "history", "trace")


@dataclass(frozen=True, kw_only=True)
class Packed(Outcome):
    """An outcome whose assignment and trace are only in `bulk`."""

    bulk: str


def packed(outcome: Outcome, decimals: int) -> Packed:
    emptied: dict[str, Any] = {"assignment": None, "trace": (), "closest": None}
    return Packed(**vars(outcome) | emptied, bulk=bulk_of(outcome, decimals))


def bulk_of(outcome: Outcome, decimals: int) -> str:
    """An object with the keys in BULK, as they are stored."""
    if isinstance(outcome, Packed):
        return outcome.bulk
    history = [vars(s) | {"objective": to_units(s.objective, decimals)} for s in outcome.history]
    bulk = dict(zip(BULK, (outcome.assignment, history, outcome.trace), strict=True))
    return json.dumps(bulk, separators=(",", ":"))

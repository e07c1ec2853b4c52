"""The hashes by which the store knows what it already holds."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from instances.specs.notation import split_spec


def identity(*parts: object) -> str:
    """Hash some values to 96 bits.

    Among a billion runs, a collision has a chance below 1 in 10**11.
    """
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def asked(limits: Mapping[str, Any], budget: Mapping[str, Any]) -> dict[str, Any]:
    """A run's limits, with the first k and the target as the user's budget states them.

    Their values come from the catalog and from our bounds, which improve. What is unset is left
    out, so that a new kind of limit changes no identity.
    """
    first_k = budget["k"] or (limits["first_k"] and budget["start"])
    stated = {**limits, "first_k": first_k, "target": budget["target"]}
    return {name: value for name, value in sorted(stated.items()) if value}


def cell_key(
    content: str, label: str, version: str, params: Mapping[str, Any], limits: Mapping[str, Any]
) -> str:
    """Hash one solver on one instance, with the limits that were `asked` for."""
    return identity(content, split_spec(label)[0], version, params, limits)

"""The hashes by which the store knows what it already holds."""

import hashlib
import json


def identity(*parts: object) -> str:
    """96 bits: among a billion runs, the chance that two collide is below one in 10**11."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]

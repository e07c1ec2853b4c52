"""The JSON file for an instance of a user's problem that has no file of its own.

It holds the dictionary that `generate` returned. The key "hlsbench" comes first and marks the file.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from instances.base.errors import InputError
from instances.problem import Standard
from instances.user.instance import UserInstance

_MARK = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"hlsbench"\s*:')


def _text(instance: UserInstance) -> Iterator[bytes]:
    about = {
        "problem": instance.problem,
        "name": instance.name,
        "arrays": {key: [each.dtype.name, each.shape] for key, each in instance.arrays.items()},
    }
    data = {key: array.tolist() for key, array in instance.arrays.items()}
    known = {"labels": instance.labels, "best_known": instance.best_known}
    given = {key: value for key, value in known.items() if value is not None}
    yield json.dumps({"hlsbench": about} | data | given).encode() + b"\n"


DATA_FILE = Standard(".json", _text)


def is_data_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(_MARK.match(file.read(100)))


def read_data_file(path: Path, problem: str) -> tuple[str, dict[str, Any]]:
    """Return the instance's name and its dictionary."""
    try:
        data = json.loads(path.read_bytes())
        about = data.pop("hlsbench")
        for key, (dtype, shape) in about["arrays"].items():
            data[key] = np.array(data[key], dtype).reshape(shape)
        name, written_for = str(about["name"]), about["problem"]
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"it is not as hlsbench wrote it ({error})") from None
    if written_for != problem:
        raise InputError(f"it holds an instance of '{written_for}', not of '{problem}'")
    return name, data

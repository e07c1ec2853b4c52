"""An instance from what `Instance.archive` wrote."""

import io
import json
import zipfile
import zlib
from dataclasses import replace

import numpy as np

from instances.base.errors import InputError, unknown
from instances.base.instance import Instance
from instances.problems import PROBLEMS


def restore(problem: str, name: str, archive: bytes, fingerprint: str) -> Instance:
    """The content must have this fingerprint."""
    if problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    try:
        with np.load(io.BytesIO(archive), allow_pickle=False) as arrays:
            instance = PROBLEMS[problem].kind.from_content(name, arrays)
            labels = json.loads(arrays["labels"].tobytes()) if "labels" in arrays else None
    except (
        ValueError,
        LookupError,
        TypeError,
        OSError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"the stored instance {name} cannot be read: {error}") from None
    if instance.fingerprint != fingerprint:
        raise InputError(f"the stored instance {name} is not the one that its runs were made on")
    return replace(instance, labels=labels)

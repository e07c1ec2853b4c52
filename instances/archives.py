"""An instance from what `Instance.archive` wrote."""

import io
import json
import zipfile
import zlib
from dataclasses import replace

import numpy as np

from instances.constraint_problem import ConstraintProblem
from instances.errors import InputError, unknown
from instances.graph import Graph
from instances.instance import Instance
from instances.network import Network
from instances.problems import PROBLEMS


def restore(problem: str, name: str, archive: bytes, fingerprint: str) -> Instance:
    """The content must have this fingerprint."""
    try:
        with np.load(io.BytesIO(archive), allow_pickle=False) as arrays:
            instance = _build(problem, name, arrays)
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


def _build(problem: str, name: str, arrays: np.lib.npyio.NpzFile) -> Instance:
    if problem == Graph.problem:
        return Graph.from_edges(name, int(arrays["variables"]), arrays["edges"])
    if problem == Network.problem:
        own = np.arange(len(arrays["traffic"])).repeat(2).reshape(-1, 2)
        pairs = np.concatenate([arrays["pairs"], own])
        separations = np.concatenate([arrays["separations"], arrays["costation"]])
        return Network.from_pairs(name, arrays["traffic"], pairs, separations)
    if problem == ConstraintProblem.problem:
        return ConstraintProblem.from_content(name, arrays)
    raise unknown("problem", problem, PROBLEMS)

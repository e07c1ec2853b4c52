"""A square matrix of separations, with each station's own on the diagonal. Each traffic is 1."""

from dataclasses import replace

import numpy as np

from instances.base.errors import InputError
from instances.base.limits import MAX_SEPARATION
from instances.fap.network import Network
from instances.text.document import Document, Fit, Format
from instances.text.matrices import entries, find_square


def read(document: Document) -> Network:
    size, pairs, values, labels = entries(document)
    if len(odd := values[(values < 0) | (values > MAX_SEPARATION) | (values % 1 != 0)]):
        raise InputError(
            f"a separation must be a whole number from 0 to {MAX_SEPARATION:,}, not {odd[0]:g}"
        )
    network = Network.from_pairs(document.name, [1] * size, pairs, values.astype(np.int64))
    return replace(network, labels=labels)


def fit(document: Document) -> Fit:
    square = find_square(document.table)
    return Fit.POSSIBLE if square and square.is_whole and not square.is_binary else Fit.NO


SEPARATIONS = Format("separations", "a network's matrix of separations", read, fit=fit)

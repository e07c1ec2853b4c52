"""Generated networks."""

import re
from functools import partial

from instances.base.limits import MAX_CONSTRAINTS
from instances.fap.generators import synthetic
from instances.specs.generator import SEED, Generator
from instances.specs.notation import Parameter

_SIZES_IN_NAME = re.compile(r"(?i)^\s*synthetic-(\d+)\.(\d+)\.(\d+)\s*(?::|$)")

GENERATORS = (
    Generator(
        "synthetic-15.300.8940",
        "A stand-in for a network of the paper, of size nf.tr.nc",
        synthetic.synthetic,
        (
            Parameter("nf", int, "the planted frequencies", 1, 5_000),
            Parameter("tr", int, "the total traffic", 1, 5_000),
            Parameter("nc", int, "the number of constraints", 0, MAX_CONSTRAINTS),
            Parameter("set", int, "the paper's test set, or 0 to tell by the sizes", 0, 3, 0),
            Parameter(
                "layout",
                None,
                "which stations are constrained",
                0,
                0,
                "random",
                ("random", "plane"),
            ),
            SEED,
        ),
        partial(_SIZES_IN_NAME.sub, r"synthetic:nf=\1,tr=\2,nc=\3,"),
    ),
)

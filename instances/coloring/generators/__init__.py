"""Generated graphs."""

from instances.base.limits import MAX_CONSTRAINTS, MAX_VARIABLES
from instances.coloring.generators import classic, planted, uniform
from instances.specs.generator import SEED, Generator
from instances.specs.notation import Parameter

_N = Parameter("n", int, "the number of vertices", 0, MAX_VARIABLES)
_K = Parameter("k", int, "the number of planted colors", 2, 5_000)

GENERATORS = (
    Generator(
        "gnp:n=250,p=0.5,seed=1",
        "Each pair is an edge with probability p",
        uniform.gnp,
        (_N, Parameter("p", float, "the probability of each edge", 0, 1), SEED),
    ),
    Generator(
        "geometric:n=250,r=0.5,seed=1",
        "Random points in the unit square, joined within distance r",
        uniform.geometric,
        (_N, Parameter("r", float, "the longest edge", 0, 2), SEED),
    ),
    Generator(
        "flat:n=300,k=20,p=0.5,seed=1",
        "A planted k-coloring that degrees do not give away",
        planted.flat,
        (_N, _K, Parameter("p", float, "the density between color classes", 0, 1), SEED),
    ),
    Generator(
        "leighton:n=450,k=15,m=8000,seed=1",
        "m edges made of cliques, with chromatic number exactly k",
        planted.leighton,
        (_N, _K, Parameter("m", int, "the number of edges", 1, MAX_CONSTRAINTS), SEED),
    ),
    Generator(
        "queen:n=8",
        "The queen's moves on a board of n rows and m columns (default n)",
        classic.queen,
        (
            Parameter("n", int, "the number of rows", 1, MAX_VARIABLES),
            Parameter("m", int, "the number of columns, or 0 for n", 0, MAX_VARIABLES, 0),
        ),
    ),
    Generator(
        "mycielski:k=6",
        "No triangle, yet chromatic number k",
        classic.mycielski,
        (Parameter("k", int, "the chromatic number", 2, 18),),
    ),
)

"""Seeded generators. What they make is named by its full spec, never as a published instance."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from instances.errors import InputError
from instances.generators import classic, planted, random_csp, synthetic, uniform
from instances.instance import Instance
from instances.limits import MAX_CONSTRAINTS, MAX_SEED, MAX_VARIABLES
from instances.specs import (
    Parameter,
    expand_grid,
    format_spec,
    full_settings,
    given_settings,
    spec_name,
)

MAX_SEEDS_IN_RANGE = 10_000

_SIZES_IN_NAME = re.compile(r"(?i)^\s*synthetic-(\d+)\.(\d+)\.(\d+)\s*(?::|$)")
_SEED_RANGE = re.compile(r"(?i)\bseed\s*=\s*(\d{1,19})\s*\.\.\s*(\d{1,19})")


@dataclass(frozen=True)
class Generator:
    example: str
    summary: str
    build: Callable[..., Instance]
    parameters: tuple[Parameter, ...]

    @property
    def name(self) -> str:
        return re.split("[-:]", self.example)[0]

    def generate(self, spec: str) -> list[Instance]:
        """An instance for each point of a grid, and each seed of a range such as seed=1..20."""
        try:
            points = expand_grid(_spelled_out(spec))
            return [self._generate_one(each) for point in points for each in _each_seed(point)]
        except InputError as error:
            raise InputError(f"instance '{spec}': {error} (for example: {self.example})") from None

    def _generate_one(self, spec: str) -> Instance:
        settings = full_settings(given_settings(spec, self.parameters), self.parameters)
        instance = self.build(**settings)
        return replace(instance, name=instance.name or format_spec(self.name, settings))


_N = Parameter("n", int, "the number of vertices", 0, MAX_VARIABLES)
_K = Parameter("k", int, "the number of planted colors", 2, 5_000)
_SEED = Parameter("seed", int, "the random seed", 0, MAX_SEED, default=1)
_CSP = (
    Parameter("n", int, "the number of variables", 1, 5_000),
    Parameter("d", int, "the number of values", 1, 5_000),
    Parameter("density", float, "the share of pairs of variables that are constrained", 0, 1),
    Parameter("tightness", float, "the share of pairs of values that each forbids", 0, 1),
    _SEED,
)

GENERATORS = {
    generator.name: generator
    for generator in (
        Generator(
            "gnp:n=250,p=0.5,seed=1",
            "Each pair is an edge with probability p",
            uniform.gnp,
            (_N, Parameter("p", float, "the probability of each edge", 0, 1), _SEED),
        ),
        Generator(
            "geometric:n=250,r=0.5,seed=1",
            "Random points in the unit square, joined within distance r",
            uniform.geometric,
            (_N, Parameter("r", float, "the longest edge", 0, 2), _SEED),
        ),
        Generator(
            "flat:n=300,k=20,p=0.5,seed=1",
            "A planted k-coloring that degrees do not give away",
            planted.flat,
            (_N, _K, Parameter("p", float, "the density between color classes", 0, 1), _SEED),
        ),
        Generator(
            "leighton:n=450,k=15,m=8000,seed=1",
            "m edges made of cliques, with chromatic number exactly k",
            planted.leighton,
            (_N, _K, Parameter("m", int, "the number of edges", 1, MAX_CONSTRAINTS), _SEED),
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
        Generator(
            "csp:n=30,d=10,density=0.5,tightness=0.28,seed=1",
            "A random binary CSP of n variables with d values each",
            random_csp.random_csp,
            _CSP,
        ),
        Generator(
            "maxcsp:n=30,d=10,density=0.5,tightness=0.6,seed=1",
            "The same, with the fewest violations as its objective",
            partial(random_csp.random_csp, objective="cost"),
            _CSP,
        ),
        Generator(
            "synthetic-15.300.8940",
            "A stand-in for a network of the paper, of size nf.tr.nc",
            synthetic.synthetic,
            (
                Parameter("nf", int, "the planted frequencies", 1, 5_000),
                Parameter("tr", int, "the total traffic", 1, 5_000),
                Parameter("nc", int, "the number of constraints", 0, MAX_CONSTRAINTS),
                Parameter("set", int, "the paper's test set, or 0 to tell by the sizes", 0, 3, 0),
                _SEED,
            ),
        ),
    )
}


def generator_of(spec: str) -> Generator | None:
    return GENERATORS.get(spec_name(_spelled_out(spec)))


def family(name: str) -> str | None:
    """What a generated instance's name has in common with those of its other seeds."""
    return re.sub(r"[:,]seed=\d+$", "", name) if generator_of(name) else None


def _spelled_out(spec: str) -> str:
    return _SIZES_IN_NAME.sub(r"synthetic:nf=\1,tr=\2,nc=\3,", spec)


def _each_seed(spec: str) -> list[str]:
    if not (found := _SEED_RANGE.search(spec)):
        return [spec]
    first, last = map(int, found.groups())
    if not 0 <= last - first < MAX_SEEDS_IN_RANGE:
        raise InputError(f"a range must hold from 1 to {MAX_SEEDS_IN_RANGE:,} seeds")
    return [spec.replace(found[0], f"seed={seed}") for seed in range(first, last + 1)]

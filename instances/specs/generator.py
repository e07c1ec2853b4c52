"""A seeded generator. What it makes is named by its full spec, never as a published instance."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from instances.base.errors import InputError
from instances.base.instance import Instance
from instances.base.limits import MAX_SEED
from instances.specs.notation import (
    Parameter,
    expand_grid,
    format_spec,
    full_settings,
    given_settings,
    spec_name,
)

MAX_SEEDS_IN_RANGE = 10_000
_SEED_RANGE = re.compile(r"(?i)\bseed\s*=\s*(\d{1,19})\s*\.\.\s*(\d{1,19})")


@dataclass(frozen=True)
class Generator:
    example: str
    summary: str
    build: Callable[..., Instance]
    parameters: tuple[Parameter, ...]
    spelled_out: Callable[[str], str] = str
    """Turns a short form of its spec into NAME:key=value,..."""

    @property
    def name(self) -> str:
        return re.split("[-:]", self.example)[0]

    def takes(self, spec: str) -> bool:
        return spec_name(self.spelled_out(spec)) == self.name

    def generate(self, spec: str) -> list[Instance]:
        """An instance for each point of a grid, and each seed of a range such as seed=1..20."""
        try:
            points = expand_grid(self.spelled_out(spec))
            return [self._generate_one(each) for point in points for each in each_seed(point)]
        except InputError as error:
            raise InputError(f"instance '{spec}': {error} (for example: {self.example})") from None

    def _generate_one(self, spec: str) -> Instance:
        settings = full_settings(given_settings(spec, self.parameters), self.parameters)
        instance = self.build(**settings)
        return replace(instance, name=instance.name or format_spec(self.name, settings))


SEED = Parameter("seed", int, "the random seed", 0, MAX_SEED, default=1)


def each_seed(spec: str) -> list[str]:
    if not (found := _SEED_RANGE.search(spec)):
        return [spec]
    first, last = map(int, found.groups())
    if not 0 <= last - first < MAX_SEEDS_IN_RANGE:
        raise InputError(f"a range must hold from 1 to {MAX_SEEDS_IN_RANGE:,} seeds")
    return [spec.replace(found[0], f"seed={seed}") for seed in range(first, last + 1)]

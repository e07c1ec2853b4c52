"""The `NAME:key=value,...` notation that names solvers and generators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, unknown


@dataclass(frozen=True)
class Parameter:
    """A number, or one of a few words. One without a default must be given."""

    name: str
    kind: type[int] | type[float]
    meaning: str
    low: float
    high: float
    default: float | None = None
    words: tuple[str, ...] = ()

    def parse(self, text: str) -> Any:
        if text.casefold() in self.words:
            return text.casefold()
        try:
            value = self.kind(text)
            if self.low <= value <= self.high:
                return value + 0  # Turns -0.0 into 0.0, so that both have one identity.
        except ValueError:
            pass
        kind = " or ".join([*self.words, "a whole number" if self.kind is int else "a number"])
        raise InputError(
            f"{self.name} must be {kind} from {self.low:,} to {self.high:,}, not '{text}'"
        )


def spec_name(spec: str) -> str:
    return spec.partition(":")[0].strip().casefold()


def given_settings(spec: str, parameters: Sequence[Parameter]) -> dict[str, Any]:
    """The values that a spec states."""
    by_key = {parameter.name.casefold(): parameter for parameter in parameters}
    given: dict[str, Any] = {}
    for item in filter(str.strip, spec.partition(":")[2].split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"'{key}' is not of the form key=value (decimals take a point: 0.5)")
        parameter = by_key.get(key.casefold())
        if parameter is None:
            raise unknown("parameter", key, (parameter.name for parameter in by_key.values()))
        if parameter.name in given:
            raise InputError(f"{parameter.name} is given twice")
        given[parameter.name] = parameter.parse(text)
    return given


def full_settings(given: Mapping[str, Any], parameters: Sequence[Parameter]) -> dict[str, Any]:
    """The value of every parameter, in declared order: the given one, or else the default."""
    settings = {}
    for parameter in parameters:
        value = given.get(parameter.name, parameter.default)
        if value is None:
            raise InputError(f"{parameter.name} is missing ({parameter.meaning})")
        settings[parameter.name] = value
    return settings


def format_spec(name: str, settings: Mapping[str, Any]) -> str:
    items = ",".join(f"{key}={str(value).removesuffix('.0')}" for key, value in settings.items())
    return f"{name}:{items}" if items else name

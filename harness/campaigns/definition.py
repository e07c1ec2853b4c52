"""A campaign as its author wrote it: a TOML file, a preset, or flags."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from instances import InputError
from instances.errors import did_you_mean, unknown
from instances.formats.text import read_text

PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}
MAX_FILE_BYTES = 1 << 24

_Specs = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
_EXPECTED = {
    "name": "text in quotes",
    "instances": 'a list of texts in quotes, such as ["le450_15c", "graphs/*.col"]',
    "solvers": 'a list of texts in quotes, such as ["var2/val3", "tabu"]',
    "seeds": "a count, such as 5, or a list of whole numbers",
    "budget": "a table, which starts with the line [budget]",
    "seconds": "a number, without quotes or a unit",
    "start": '"auto", "paper" or a whole number',
}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class BudgetKeys(_Table):
    """`solvers.Budget` checks the values."""

    iterations: int | None = None
    tries: int | None = None
    seconds: float | None = None
    start: int | str = "auto"
    k: int | None = None
    target: int | None = None


class Keys(_Table):
    name: str | None = None
    instances: _Specs
    solvers: _Specs
    seeds: int | list[int] = 5
    budget: BudgetKeys = BudgetKeys()


@dataclass(frozen=True)
class Definition:
    keys: Keys
    source: "Source | None" = None
    from_flags: frozenset[str] = frozenset()

    @property
    def base(self) -> Path:
        """Where the instances' relative paths start."""
        if self.source is None or "instances" in self.from_flags:
            return Path()
        return self.source.path.parent

    def locate(self, key: str, item: str | None, problem: object) -> str:
        if self.source is None or key in self.from_flags:
            return str(problem)
        return self.source.locate(key, item, problem)


@dataclass(frozen=True)
class Source:
    path: Path
    text: str

    def locate(self, key: str, item: str | None, problem: object) -> str:
        """The problem, after the file and the line of the key or of one item of its list."""
        text = re.sub(r"(?m)^\s*?#.*$", lambda comment: "\n" * comment[0].count("\n"), self.text)
        found = re.search(rf"""(?m)(^|[\[{{,.])[ \t"']*{re.escape(key)}[ \t"']*[=\].]""", text)
        if not found:
            return f"{self.path}: {problem}"
        quoted = re.compile(f"""["']{re.escape(item or "")}["']""").search(text, found.end())
        line = text.count("\n", 0, (quoted if item and quoted else found).end()) + 1
        return f"{self.path}: line {line}: {problem}"


def refuse(problems: Sequence[str]) -> InputError:
    """One error for all that is wrong, so that it can be mended in one go."""
    distinct = list(dict.fromkeys(problems))
    if len(distinct) == 1:
        return InputError(distinct[0])
    return InputError("\n  ".join([f"the campaign has {len(distinct)} problems:", *distinct]))


def define(
    file_or_preset: str | None, flags: Mapping[str, object], budget_flags: Mapping[str, object]
) -> Definition:
    """A file's or a preset's keys, if one is named, under those flags that are not None."""
    keys, source = _read(file_or_preset) if file_or_preset is not None else (None, None)
    given = {key: value for key, value in flags.items() if value is not None}
    budget = {key: value for key, value in budget_flags.items() if value is not None}
    merged = (keys.model_dump() if keys else {}) | given
    merged["budget"] = (keys.budget.model_dump() if keys else {}) | budget
    return Definition(Keys.model_validate(merged), source, frozenset(given | budget))


def _read(file_or_preset: str) -> tuple[Keys, Source]:
    """A file wins over a preset of the same name."""
    path = Path(file_or_preset)
    if os.path.isdir(path) or not os.path.exists(path):  # noqa: PTH110, PTH112 (never raise)
        path = PRESETS.get(file_or_preset.casefold()) or _missing(path)
    source = Source(path, read_text(path, MAX_FILE_BYTES))
    try:
        keys = Keys.model_validate({"name": path.stem} | tomllib.loads(source.text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_syntax_problem(str(error), source.text)}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    except ValidationError as error:
        raise refuse([_key_problem(details, source) for details in error.errors()]) from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return keys, source


def _missing(path: Path) -> Path:
    try:
        beside = [str(other) for other in path.parent.glob("*.toml")]
    except OSError:
        beside = []
    hint = did_you_mean(str(path), [*PRESETS, *beside], f"The presets are: {', '.join(PRESETS)}.")
    raise InputError(f"'{path}' is neither a campaign file nor a preset. {hint}")


def _syntax_problem(message: str, text: str) -> str:
    what, _, where = message.rpartition(" (at ")
    lines = text.rstrip("\n").split("\n")
    found = re.match(r"line (\d+)", where)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if set(line) & set("\u2018\u2019\u201c\u201d\u201e"):
        remedy = 'Replace the curly quotes with plain ones (")'
    elif "\\" in line:
        remedy = "Write paths with forward slashes, or in single quotes"
    elif "\xa0" in line:
        remedy = "Replace the non-breaking space with a plain one"
    elif line.startswith(("c ", "p ", "e ")) and "=" not in line:
        remedy = "This looks like an instance; give it with -i, and the solvers with -s"
    else:
        remedy = 'A campaign is TOML, with lines such as solvers = ["tabu", "sa"]'
    return f"line {number}: {what[:1].lower()}{what[1:]}. {remedy}"


def _key_problem(details: ErrorDetails, source: Source) -> str:
    path: Sequence[Any] = details["loc"]
    in_budget = path[0] == "budget" and len(path) > 1
    key = path[1] if in_budget else path[0]
    if details["type"] == "missing":
        return f"{source.path}: '{key}' is missing; it is {_EXPECTED[key]}"
    if details["type"] != "extra_forbidden":
        problem = f"{key} must be {_EXPECTED.get(key, 'a whole number, such as 100_000')}"
    elif key in BudgetKeys.model_fields:
        problem = f"'{key}' belongs below the line [budget]"
    elif key in Keys.model_fields:
        problem = f"'{key}' belongs above the line [budget]"
    else:
        problem = str(unknown("key", key, [*Keys.model_fields, *BudgetKeys.model_fields]))
    return source.locate(key, None, problem)

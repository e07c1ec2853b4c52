"""The keys of a campaign file, and what to say when one is wrong."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict
from pydantic_core import ErrorDetails

from instances.base.errors import unknown

_EXPECTED = {
    "name": "text in quotes",
    "instances": 'a list of texts in quotes, such as ["le450_15c", "graphs/*.col"]',
    "solvers": 'a list such as ["tabu", "sa:hot=0.1", {name = "var2/val3", p = [0.1, 0.2]}]',
    "seeds": "a count, such as 5, or a list of whole numbers",
    "budget": "a table, which starts with the line [budget]",
    "seconds": "a number, without quotes or a unit",
    "start": '"auto", "paper" or a whole number',
    "blind": "true or false",
    "warm": "true or false",
    "plugins": 'a table with lines such as mine = "my_solver.py:solve"',
    "rules": 'a table with lines such as mine = "my_rules.py:choose"',
    "external": "a table for each program, which starts with a line such as [external.mine]",
    "labels": 'a table with lines such as "var2/val3" = "HLS"',
    "function": 'text such as "my_solver.py:solve"',
    "command": 'a list of texts, such as ["./solver", "{instance}", "{output}"]; no shell reads it',
    "files": 'a list of paths in quotes, such as ["weights.npy"]',
    "problems": 'a list such as ["coloring", "fap"]',
    "params": "a table of numbers and texts, such as {alpha = 0.6}",
    "exit_codes": "a list of whole numbers, such as [10, 20]",
    "folder": 'a path in quotes, such as "solvers/mine"',
}


def _as_spec(given: object) -> object:
    """Turn a TOML table of a name and settings into a spec, and a list in it into a grid."""
    if not (isinstance(given, dict) and isinstance(given.get("name"), str)):
        return given
    lists = {key: v if isinstance(v, list) else [v] for key, v in given.items() if key != "name"}
    settings = ",".join(f"{key}={'|'.join(map(str, values))}" for key, values in lists.items())
    return f"{given['name']}{',' if '=' in given['name'] else ':'}{settings}".rstrip(":,")


_Listed = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
_Texts = Annotated[list[str], _Listed]
_Specs = Annotated[list[Annotated[str, BeforeValidator(_as_spec)]], _Listed]


class _StrictKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class _BudgetKeys(_StrictKeys):
    """`solvers.Budget` checks the values."""

    iterations: int | None = None
    tries: int | None = None
    seconds: float | None = None
    start: int | str = "auto"
    k: int | None = None
    target: int | float | None = None
    evaluations: int | None = None
    blind: bool = False
    warm: bool = False


class _Plugin(_StrictKeys):
    function: str
    files: _Texts = []


class _External(_StrictKeys):
    command: list[str]
    files: _Texts = []
    problems: _Texts = ["coloring"]
    params: dict[str, int | float | str] = {}
    exit_codes: list[int] = []
    folder: str = "."


_Function = BeforeValidator(lambda given: {"function": given} if isinstance(given, str) else given)


class Keys(_StrictKeys):
    name: str | None = None
    instances: _Specs
    solvers: _Specs
    seeds: int | list[int] = 5
    budget: _BudgetKeys = _BudgetKeys()
    plugins: dict[str, Annotated[_Plugin, _Function]] = {}
    rules: dict[str, str] = {}
    external: dict[str, _External] = {}
    labels: dict[str, str] = {}


def key_problem(details: ErrorDetails) -> tuple[str, str]:
    """The key whose line to name, and what is wrong."""
    path: list[Any] = list(details["loc"])
    table = _Plugin if path[0] == "plugins" else _External if path[0] == "external" else None
    depth = 1 if path[0] == "budget" else 2 if table else 0
    key = path[depth] if len(path) > depth else path[0]
    if details["type"] == "missing":
        return path[1] if depth else key, f"'{key}' is missing; it is {_EXPECTED[key]}"
    stray = next((part for part in path[1:3] if part in Keys.model_fields), None)
    if stray and (key == stray or len(path) == 2):
        return stray, f"'{stray}' belongs above the line [{'.'.join(path[: path.index(stray)])}]"
    if details["type"] != "extra_forbidden":
        return key, f"{key} must be {_EXPECTED.get(key, 'a whole number, such as 100_000')}"
    if key in _BudgetKeys.model_fields:
        return key, f"'{key}' belongs below the line [budget]"
    known = table.model_fields if table else [*Keys.model_fields, *_BudgetKeys.model_fields]
    return key, str(unknown("key", key, known))

"""`hlsbench check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from harness.cli import options
from harness.cli.output import per_student, say_readings, show_facts
from harness.formats.model import printable
from instances import InvalidAssignmentError
from instances.loading.answers import read_answer
from instances.loading.lookup import Lookup


def check(
    instance: options.InstanceSpec,
    answer: Annotated[
        Path,
        Argument(metavar="ANSWER", help="Values from 0 or 1, or CSV, .xlsx, JSON or .ass by name."),
    ],
    data: options.Data = None,
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Verify anyone's answer: give its objective, or name what it violates.

    \b
    Example:
      hlsbench check exams.stu plan.csv
    """
    loaded = (lookup := Lookup(data)).one(instance)
    say_readings(lookup)
    objective, fault = None, None
    try:
        objective = loaded.verify(read_answer(loaded, answer))
    except InvalidAssignmentError as error:
        fault = error
    facts: dict[str, object] = {
        "instance": loaded.name,
        "valid": fault is None,
        "objective": objective,
        **per_student(loaded, objective),
        "best_known": loaded.best_known,
        "lower_bound": loaded.lower_bound,
        "optimal": objective is not None and objective <= loaded.lower_bound,
        "violated": fault.violated or None if fault else 0,
    }
    violations = [] if fault is None else list(fault.violations) or [str(fault)]
    left_out = "optimal" if fault else "violated"
    known = {key: fact for key, fact in facts.items() if fact is not None and key != left_out}
    show_facts(facts | {"violations": violations} if json else known, json, is_first=True)
    if fault and not json:
        print("", *map(printable, violations), sep="\n")
        if fault.violated > len(violations):
            print(f"and {fault.violated - len(violations):,} more")
    if fault:
        raise Exit(1)

"""The commands that show what can be run: `solvers` and `instances`."""

from dataclasses import replace

import typer

from harness.cli import options
from harness.cli.options import Format
from harness.cli.output import show, show_facts
from harness.tables.model import plain_report
from harness.tables.records import json_text
from instances import catalog, load
from instances.generators import GENERATORS
from instances.lookup import Lookup
from instances.specs import format_spec
from solvers.registry import SOLVERS
from solvers.solver import Spec

instances_app = typer.Typer(
    name="instances",
    help="List and inspect instances.\n\n\b\nExample:\n  hlsbench instances show queen:n=8",
    no_args_is_help=True,
)


def solvers(form: options.OutputFormat = Format.TABLE) -> None:
    """List the solvers, with their parameters' defaults.

    \b
    Example:
      hlsbench solvers
    """
    rows = [
        (
            solver.name,
            problem,
            format_spec("", Spec(solver).params(problem)).removeprefix(":"),
            solver.summary,
        )
        for solver in SOLVERS.values()
        for problem in solver.parameters
    ]
    report = plain_report("", ("solver", "problem", "defaults", "summary"), rows)
    meanings: dict[tuple[str, str], dict[str, None]] = {}
    for solver in SOLVERS.values():
        for parameter in (parameter for each in solver.parameters.values() for parameter in each):
            family = solver.name.rpartition("/")[2]
            meanings.setdefault((parameter.name, parameter.meaning), {})[family] = None
    explained = [(name, ", ".join(users), meaning) for (name, meaning), users in meanings.items()]
    legend = plain_report("", ("parameter", "of", "meaning"), explained)
    show(replace(report, tables=[*report.tables, *legend.tables]), form)


@instances_app.command("list")
def list_instances(data: options.Data = None, form: options.OutputFormat = Format.TABLE) -> None:
    """List the catalog's instances, whether their files are found, and the generators.

    \b
    Example:
      hlsbench instances list
    """
    lookup = Lookup(data)
    fields = ("name", "problem", "variables", "constraints", "best_known", "proved")
    rows = [
        (*(getattr(entry, field) for field in fields), bool(lookup.files(entry)))
        for entry in catalog.entries()
    ]
    report = plain_report("Catalog", (*fields, "found"), rows)
    examples = [(generator.example, generator.summary) for generator in GENERATORS.values()]
    generators = plain_report("Generators", ("example", "summary"), examples)
    show(replace(report, tables=[*report.tables, *generators.tables]), form)


@instances_app.command("show")
def show_instance(
    instance: options.InstanceSpec, data: options.Data = None, json: options.Json = False
) -> None:
    """Read an instance, and show its size and what is known of it.

    \b
    Example:
      hlsbench instances show flat:n=300,k=20,p=0.5 --json
    """
    loaded = load(instance, data)
    facts = {
        "name": loaded.name,
        "problem": loaded.problem,
        "variables": loaded.variables,
        "constraints": loaded.constraints,
        "best_known": loaded.best_known,
        "proved": loaded.proved,
        "lower_bound": loaded.lower_bound,
        "catalog_name": loaded.catalog_name,
        "instance_id": loaded.fingerprint,
    }
    if json:
        print(json_text(facts))
    else:
        show_facts(facts)

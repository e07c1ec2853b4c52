"""`hlsbench init`, `tune` and `compare`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from harness.cli import completion, options
from harness.cli.options import FormatName
from harness.cli.output import say_readings, show
from harness.display.messages import say
from instances import InputError
from instances.loading.lookup import Lookup

_TUNING_SEEDS = 10


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="By default this one.")] = Path(),
) -> None:
    """Write a commented campaign, with a search and a function to edit.

    \b
    Example:
      hlsbench init my-study
    """
    from harness.campaigns.starter import write_starter

    campaign, search, function = write_starter(folder)
    say(f"Wrote {campaign}, {search} and {function}.")
    say(f"Next: hlsbench run {shlex.quote(str(campaign))}")


@options.with_budget
def tune(
    solver: Annotated[
        str,
        Argument(
            metavar="SOLVER",
            help="With a grid, as in 'tabu:alpha=0.3|0.6|1.2'.",
            autocompletion=completion.solvers,
        ),
    ],
    instances: options.Instances = None,
    test: Annotated[
        list[str] | None,
        Option(metavar="INSTANCE", help="To try the winner on.  [default: every third of -i]"),
    ] = None,
    campaign: Annotated[
        str | None,
        Option(metavar="FILE", help="Take its instances, seeds, budget and own solvers."),
    ] = None,
    seeds: Annotated[
        int | None, Option(metavar="N", help=f"At most seeds 1 to N.  [default: {_TUNING_SEEDS}]")
    ] = None,
    *,
    budget: dict[str, Any],
    name: options.Name = None,
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
    data: options.Data = None,
    address: options.Address = None,
    cpus: options.Cpus = None,
    timeout: options.Timeout = None,
    memory: options.Memory = None,
) -> None:
    """Race a solver's settings, and try the winner on instances that it was not tuned on.

    \b
    Examples:
      hlsbench tune var2/val3 -i gnp:n=125,p=0.5,seed=1..9
      hlsbench tune 'mine:reverse=0|0.5|1' --campaign campaign.toml
    """
    from harness.campaigns.campaign import check
    from harness.campaigns.definition import define, finder_of
    from harness.experiments import tuning
    from harness.scheduling.clusters.placement import Placement
    from harness.scheduling.isolation.guards import Guards

    if not (instances or campaign):
        raise InputError("give the instances to tune on, with -i INSTANCE or --campaign FILE")
    placement, lookup = Placement(address, cpus, Guards(timeout, memory)), Lookup(data)
    flags = {
        "name": name,
        "solvers": [tuning.with_grid(solver, finder_of(campaign))],
        "seeds": _TUNING_SEEDS if seeds is None and campaign is None else seeds,
    }
    whole = check(define(campaign, flags | {"instances": instances or None}, budget), lookup)
    held = check(define(campaign, flags | {"instances": test}, budget), lookup) if test else None
    whole = replace(whole, given_name=whole.name if name else f"tune-{whole.id[:6]}")
    say_readings(lookup)
    tuned = tuning.tune(whole, held.instances if held else (), db, placement, say)
    show(tuned.report, form)
    if tuned.faults:
        raise Exit(1)


def compare(
    a: Annotated[
        str,
        Argument(
            metavar="A",
            help="A campaign, a solver, or SOLVER@VERSION.",
            autocompletion=completion.stored,
        ),
    ],
    b: Annotated[
        str | None,
        Argument(
            metavar="B",
            help="Without it: a solver's last two versions.",
            autocompletion=completion.stored,
        ),
    ] = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Take A from this database.")
    ] = None,
    fail_on_regression: Annotated[
        bool, Option("--fail-on-regression", help="Exit with 1 if B is significantly worse.")
    ] = False,
    at: options.At = None,
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """List what got better and worse from A to B, tested over the seeds.

    \b
    Examples:
      hlsbench compare tabu mine
      hlsbench compare mine@previous mine@latest
      hlsbench compare nightly nightly --baseline main.duckdb --fail-on-regression
    """
    from harness.analysis.contenders import find_contenders
    from harness.experiments import comparison

    contenders = find_contenders(a, a if b is None else b, (baseline or db, db), options.cutoff(at))
    result = comparison.compare(*contenders)
    show(result.report, form)
    if fail_on_regression and result.has_regression:
        raise Exit(1)
    if fail_on_regression and not result.can_tell:
        raise InputError("with so few runs, --fail-on-regression could never fail. Add seeds")

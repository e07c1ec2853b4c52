"""`hlsbench run`."""

from functools import partial
from typing import Annotated, Any

from typer import Argument, Exit, Option

from harness.cli import options
from harness.cli.fetching import fetch_with_progress
from harness.cli.output import say, say_readings, show
from instances import InputError
from instances.loading.lookup import Lookup


@options.with_budget
def run(
    campaign: Annotated[
        str | None,
        Argument(metavar="CAMPAIGN", help="A TOML file, or a preset such as demo or paper-table1."),
    ] = None,
    instances: options.Instances = None,
    solvers: Annotated[
        list[str] | None,
        Option("-s", "--solver", metavar="SPEC", help="NAME[:key=value,...], or FILE.py:FUNCTION."),
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Seeds 1 to N.  [default: 5]")] = None,
    *,
    budget: dict[str, Any],
    name: options.Name = None,
    db: options.Database = options.DEFAULT_DATABASE,
    data: options.Data = None,
    fetch: Annotated[
        bool, Option("--fetch", help="Download the catalog's instances that are missing.")
    ] = False,
    mirror: options.Mirror = None,
    address: options.Address = None,
    cpus: options.Cpus = None,
    timeout: options.Timeout = None,
    memory: options.Memory = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Run again what is stored as error or timeout.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what would run and what is stored, and stop.")
    ] = False,
) -> None:
    """Run a campaign's missing runs, then show its leaderboard.

    Give a campaign file, a preset, or -i and -s, each as often as needed. Flags override a file.

    \b
    Examples:
      hlsbench run demo
      hlsbench run -i queen:n=8 -i gnp:n=100,p=0.5 -s var2/val3 -s tabu --seeds 3
      hlsbench run -i queen:n=8 -s my_solver.py:solve -s 'var2/val3:p=0.05|0.1|0.2'
      hlsbench run big.toml --address 10.0.0.1:6379
    """
    from harness.analysis.loading import load_scores
    from harness.campaigns.campaign import check
    from harness.campaigns.definition import PRESETS, define
    from harness.campaigns.launch import Placement, launch
    from harness.campaigns.plan import plan_for
    from harness.cli.progress import progress_display
    from harness.reports.leaderboard import leaderboard
    from harness.scheduling.guards import Guards

    if campaign is None and not (instances and solvers):
        raise InputError(
            f"give a campaign file, a preset ({', '.join(PRESETS)}), or both -i INSTANCE and"
            " -s SOLVER"
        )
    placement = Placement(address, cpus, Guards(timeout, memory))
    flags = {
        "name": name,
        "instances": instances or None,
        "solvers": solvers or None,
        "seeds": seeds,
    }
    lookup = Lookup(data, partial(fetch_with_progress, mirror=mirror) if fetch else None)
    checked = check(define(campaign, flags, budget), lookup)
    say_readings(lookup)
    plan = plan_for(checked, db, retry_failed)
    if dry_run:
        show(plan.report())
        return
    say(plan.summary())
    try:
        with progress_display() as watch:
            launched = launch(plan, db, placement, watch)
    except KeyboardInterrupt:
        say(
            "Interrupted. Every finished run is kept, and the same command runs the rest.", "yellow"
        )
        raise
    faults = launched.faults
    if launched.in_database:
        scores = load_scores(db, plan.campaign.name)
        show(leaderboard(scores))
        faults = scores.faults
    if faults:
        raise Exit(1)

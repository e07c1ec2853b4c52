"""`hlsbench run --slurm`: tells sbatch's options from ours."""

from dataclasses import dataclass, field
from typing import Any

from harness.cli.help_pages import GroupedOptions

_NAMED = ("--nodes", "--time", "--partition")
_FOR_SUBMITTING = ("--slurm", "--dry-run", "--fetch", "--mirror", "--db", "--data")
_WITHOUT_VALUE = {
    *("--contiguous", "--exclusive", "--get-user-env", "--hold", "--ignore-pbs", "--nice"),
    *("--no-kill", "--no-requeue", "--overcommit", "--oversubscribe", "--parsable", "--propagate"),
    *("--quiet", "--reboot", "--requeue", "--spread-job", "--test-only", "--use-min-nodes"),
    *("--verbose", "--wait", "-H", "-k", "-O", "-Q", "-v", "-W"),
}


@dataclass
class Words:
    for_job: list[str] = field(default_factory=list)
    for_sbatch: list[list[str]] = field(default_factory=list)


class RunCommand(GroupedOptions):
    """The parser of `run`. With --slurm, unknown options and all that follows `--` go to sbatch."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--slurm" not in args:
            return super().parse_args(ctx, args)
        takes_value = {
            name: not getattr(each, "is_flag", False)
            for each in self.get_params(ctx)
            for name in (*each.opts, *each.secondary_opts)
        }
        ours, rest = [], list(args)
        ctx.obj = words = Words()
        while rest:
            if (word := rest.pop(0)) == "--":
                takes_value = {}
                continue
            name = word.partition("=")[0] if word.startswith("--") else word[:2]
            is_ours = name in takes_value or bool(takes_value and not word.startswith("-"))
            if is_ours:
                has_value = takes_value.get(name, False)
            else:
                has_value = name not in _WITHOUT_VALUE and not "".join(rest[:1]).startswith("-")
            option = [word, rest.pop(0)] if rest and has_value and name == word else [word]
            ours += option * is_ours
            if name in _NAMED or not is_ours:
                words.for_sbatch.append(option)
            elif name not in _FOR_SUBMITTING:
                words.for_job += option
        return super().parse_args(ctx, ours)

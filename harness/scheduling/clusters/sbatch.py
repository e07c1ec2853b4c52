"""The batch script that runs a campaign as a Slurm job."""

import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.scheduling.clusters.allocation import slurm
from instances import InputError

_SIZES = re.compile(r"--(ntasks|cpus-per|mincpus|exclusive|oversubscribe).*|-[nc].*")
_WHOLE_NODES = re.compile(r"--exclusive")
_MEMORY = re.compile(r"--mem(-per-[cg]pu)?(=.*)?")
_LOG = re.compile(r"--output\b.*|-o.*")


@dataclass(frozen=True)
class SlurmJob:
    campaign: str
    arguments: Sequence[str]
    """The arguments of `hlsbench`."""
    options: Sequence[Sequence[str]]
    """The options of sbatch, each with its value."""
    cpus: int | None

    def script(self) -> str:
        name = re.sub(r"[^\w.-]+", "-", self.campaign)[:60]
        options = [[f"--job-name={name}"], ["--no-kill"]]
        if not self._has(_LOG):
            options.append(["--output=hlsbench-%j.log"])
        if self.cpus and not self._has(_SIZES):
            options.append([f"--ntasks={self.cpus}"])
        elif not self._has(_SIZES):  # Slurm's own default is one CPU of each node.
            options.append(["--exclusive"])
        is_whole = ["--exclusive"] in options or self._has(_WHOLE_NODES)
        if is_whole and not self._has(_MEMORY):  # Whole nodes do not bring their memory along.
            options.append(["--mem=0"])
        command = [sys.executable, "-P", "-m", "harness.cli", *self.arguments]
        lines = [
            "#!/bin/sh",
            *(f"#SBATCH {' '.join(map(_quoted, each))}" for each in (*options, *self.options)),
            f"cd {shlex.quote(str(Path.cwd()))} || exit",
            f"exec {shlex.join(command)}",
        ]
        return "\n".join(lines) + "\n"

    def submit(self) -> str:
        """Submit the job, and return what to tell the user."""
        said = slurm("sbatch", script=self.script())
        if not (found := re.search(r"\d+", said)):
            return "Slurm accepted the script, and made no job."
        log = "" if self._has(_LOG) else f"\n  tail -f hlsbench-{found[0]}.log"
        return f"Submitted as Slurm job {found[0]}. To follow it:\n  squeue --job {found[0]}{log}"

    def _has(self, option: re.Pattern[str]) -> bool:
        return any(option.fullmatch(each[0]) for each in self.options)


def _quoted(word: str) -> str:
    """Quote a word by sbatch's rules, which are not a shell's."""
    if not word.isprintable():
        raise InputError(f"an option of sbatch must be one line of text, not {word!r}")
    escaped = word.replace("\\", "\\\\").replace('"', '\\"')
    return word if re.fullmatch(r"[\w@%+=:,./-]+", word) else f'"{escaped}"'

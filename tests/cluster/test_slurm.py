"""Campaigns through a real Slurm: a login host, and two nodes with two CPUs each."""

import json
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.campaigns import rows
from tests.cluster.hosts import RESULTS, USER, lab
from tests.command import HLSBENCH, hlsbench, refusal, sql, wait_until
from tests.needs import need
from tests.solvers.plugins.running import write

SETTINGS = """
ClusterName=test
SlurmctldHost=login
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/login.pid
SlurmdSpoolDir={folder}/spool-%n
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
DefMemPerCPU=1500
NodeName=one,two CPUs=2 RealMemory=3000
PartitionName=short Nodes=one,two Default=YES
"""
CAMPAIGN = ("run", "-i", "gnp:n=150,p=0.5", "-s", "tabu", "--name", "it's big")
SOLVERS = """
import os, time

def slow(graph, run, seconds=3, unless="resumed"):
    for _ in range(10 * seconds):
        if not os.path.exists({folder!r} + "/" + unless):
            time.sleep(0.1)
    return list(range(graph.variables))

def waits(graph, run):
    return slow(graph, run, 500, "done")
"""


def daemon(name):
    return need(shutil.which(name, path="/usr/sbin"), f"{name} is not installed")


@pytest.fixture
def slurm(folder):
    """The hosts, and how to run a program on the login host. Paths of sockets must be short."""
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as own,
        lab(Path(own), ["login", "one", "two"]) as hosts,
    ):
        Path(own, "slurm.conf").write_text(SETTINGS.format(user=USER, folder=own))
        Path(own, "key").write_bytes(os.urandom(64))
        Path(own, "tmp").mkdir()
        env, login = {"SLURM_CONF": f"{own}/slurm.conf", "TMPDIR": f"{own}/tmp"}, hosts["login"]
        files = (f"--{name}-file={own}/{name}" for name in ("key", "pid", "log", "seed"))
        login.run(daemon("munged"), "--force", f"--socket={own}/munge", *files)
        login.start(daemon("slurmctld"), "-D", **env)
        for name in ("one", "two"):
            hosts[name].start(daemon("slurmd"), "-D", **env)

        def on_login(program, *arguments, **options):
            return hlsbench(*arguments, program=[*login.inside(folder, **env), program], **options)

        wait_until(lambda: on_login("sinfo", "-ho", "%D %t").stdout.split() == ["2", "idle"])
        yield hosts, on_login, Path(env["TMPDIR"])


@pytest.mark.cluster
def test_a_cancelled_job_is_resumed_beside_another_and_both_leave_nothing(slurm, folder):
    hosts, on_login, temporary = slurm
    (folder / "solvers.py").write_text(SOLVERS.format(folder=str(folder)))
    campaign = (*CAMPAIGN, "-s", "solvers.py:slow", "--seeds", 60, "--iterations", 20_000)
    job = ("--slurm", "--nodes", 2, "--time=10", "--partition", "short", "--ntasks-per-node", 1)
    comment = """a "b" #c 'd' \\ $e"""

    def submit(*arguments):
        """As from inside another job, whose memory was asked for in another way."""
        done = on_login("env", "SLURM_MEM_PER_NODE=100", HLSBENCH, *arguments, *job)
        return re.search(r"job (\d+)", done.stdout)[1]

    def queue(form="%t"):
        return on_login("squeue", "-ho", form).stdout.splitlines()

    def stored():
        return rows(folder / "results.duckdb", "SELECT host FROM runs")

    def assert_all_is_gone():
        wait_until(lambda: not queue())
        idle = {"sh", "sleep", "slurmd"}
        wait_until(lambda: all(set(hosts[name].programs()) <= idle for name in ("one", "two")), 30)
        assert list(temporary.iterdir()) == []

    wrong = on_login(HLSBENCH, *campaign, "--slurm", "--partition", "none", status=2)
    assert "invalid partition" in wrong.stderr
    first = submit(*campaign, "--comment", comment)
    assert queue("%k") == [comment]
    wait_until(lambda: set(stored()) == {("one",), ("two",)})
    [live] = json.loads(on_login(HLSBENCH, "status", "--format", "json").stdout)
    assert (live["state"], live["cpus"]) == ("running", 2)
    on_login("scancel", first)
    assert_all_is_gone()
    assert 0 < len(stored()) < 120
    assert "Every finished run is kept" in (folder / f"hlsbench-{first}.log").read_text()

    (folder / "resumed").touch()
    submit(*CAMPAIGN, "-s", "solvers.py:waits", "--seeds", 2, "--db", "other.duckdb")
    wait_until(lambda: queue() == ["R"])
    submit(*campaign)
    wait_until(lambda: len(stored()) == 120 and queue() == ["R"])
    (folder / "done").touch()
    assert_all_is_gone()
    assert len(sql("FROM runs WHERE status = 'solved'", "--db", "other.duckdb")) == 4
    hlsbench(*campaign, "--db", "local.duckdb")
    assert sql(RESULTS) == sql(RESULTS, "--db", "local.duckdb")
    assert len(stored()) == 120
    assert "Mean rank" in on_login(HLSBENCH, *campaign, *job).stdout
    assert not queue()

    # A script of the user's own inherits the variable, and here its srun dies for another reason.
    write("bin/srun", '#!/bin/sh\necho "srun got: $(env | grep SLURM_MEM)"; exit 7')
    command = shlex.join([str(HLSBENCH), *CAMPAIGN, "--address=slurm", "--db=alone.duckdb"])
    options = ("--wait", "-N2", "-oalone.log", f"--wrap=PATH=$PWD/bin:$PATH {command}")
    on_login("env", "SLURM_MEM_PER_NODE=100", "sbatch", *options)
    log = (folder / "alone.log").read_text()
    assert "srun got: SLURM_MEM_PER_CPU=1500\n" in log
    assert ("SLURM_MEM_PER_NODE" in log, "srun has ended with status 7" in log) == (False, True)


def test_a_dry_run_prints_the_script_with_each_option_where_it_belongs(folder):
    options = ("--slurm", "-A", "lab", "--requeue", "--seeds", 2, "--mem=4G", "--cpus", 64)
    done = hlsbench("run", *options[:4], "demo", *options[4:], "--dry-run", "--", "-o", "a b")
    *head, last = done.stdout.splitlines()
    assert [line.removeprefix("#SBATCH ") for line in head[1:-1]] == [
        *("--job-name=demo", "--no-kill", "--ntasks=64", "-A lab", "--requeue", "--mem=4G"),
        '-o "a b"',
    ]
    assert last.endswith(
        f"run demo --seeds 2 --cpus 64 --db={folder}/results.duckdb --address=slurm"
    )
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--nodes", 2], "add --slurm"),
        (["--slurm", "--address", "a:1"], "leave out --address"),
        (["--slurm", "--comment", "a\nrm b", "--dry-run"], "one line of text"),
        (["--slurm", "-s", "tabo"], "unknown solver"),
        (["--address", "slurm"], "works on a node of a Slurm job"),
    ],
)
def test_a_job_that_cannot_work_is_refused(folder, arguments, cause):
    assert cause in refusal(*CAMPAIGN, *arguments)

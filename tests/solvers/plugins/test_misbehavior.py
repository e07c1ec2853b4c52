"""Functions and programs that go wrong, in campaigns on a real local Ray."""

import secrets
import subprocess
from pathlib import Path

import pytest

from tests.campaigns import rows
from tests.command import hlsbench, started, wait_until
from tests.needs import slow
from tests.solvers.plugins.running import survivors, write

FUNCTIONS = {
    "return [1] * n": ("invalid", "both have color 1"),
    "return [[1, 2]] * n": ("invalid", "not a flat list"),
    "return dict(enumerate(good))": ("invalid", "not a flat list"),
    "return good[1:]": ("invalid", "8 values for 9 variables"),
    "type(instance).verify = lambda *_: 1; return [1] * n": ("invalid", "both have color 1"),
    "instance.edges[:] = 0": ("error", "read-only"),
    "vars(instance)['edges'] = instance.edges[:0]; return [1] * n": ("invalid", "both have"),
    "run.count(evaluations=10**30)": ("error", "below 2**63"),
    "ctypes.string_at(0)": ("error", "Segmentation fault"),
    "os.fork() or (os.setsid(), time.sleep(999)); os._exit(3)": ("error", "status 3"),
    "print('x' * 10**8)": ("solved", ""),
    "os.fork()": ("solved", ""),
    "subprocess.Popen(['sleep', '999'], start_new_session=True)": ("solved", ""),
    "pass": ("solved", ""),
}
PROGRAMS = {
    'echo 1 1 1 1 1 1 1 1 1 > "$2"; exit': ("invalid", "both have color 1"),
    'echo 1 2 > "$2"; exit': ("invalid", "2 values for 9 variables"),
    'echo SAT > "$2"; exit': ("invalid", "not a whole number"),
    'head -c 99999999 /dev/zero > "$2"; exit': ("invalid", "far too long"),
    "echo oops >&2; exit 3": ("error", "status 3.\noops"),
    "kill -SEGV $$": ("error", "Segmentation fault"),
    "{ head -c 2000M /dev/zero; sleep 999; } | tail": ("error", "past --memory"),
    "exit": ("unsolved", ""),
    "(setsid env -i sleep 999 $MARK_OF_THE_TEST &)": ("solved", ""),
    'echo spoiled > "$1"': ("solved", ""),
}
ENDLESS_FUNCTIONS = {
    "time.sleep(999)": ("timeout", "hard limit"),
    "while True: print('x' * 999)": ("timeout", "hard limit"),
}
ENDLESS_PROGRAMS = {
    "trap '' TERM; sleep 999": ("timeout", "no answer after 1 s"),
    "yes": ("timeout", "no answer after 1 s"),
}


def write_campaign(functions, programs):
    """Seed n misbehaves in the nth way, and any later seed answers well."""
    cases = "".join(f"    if run.seed == {n}:\n        {f}\n" for n, f in enumerate(functions, 1))
    write(
        "f.py",
        "import ctypes, os, subprocess, time\ndef solve(instance, run):\n"
        f"    n = instance.variables\n    good = list(range(1, n + 1))\n{cases}    return good",
    )
    cases = "".join(f"{n}) {line};;\n" for n, line in enumerate(programs, 1))
    write("p.sh", f'#!/bin/sh\ncase $3 in\n{cases}esac\nseq 9 > "$2"')
    write(
        "c.toml",
        """
        instances = ["queen:n=3"]
        solvers = ["function", "program", "rlf"]
        seeds = 20
        plugins.function = "f.py:solve"
        external.program.command = ["./p.sh", "{instance}", "{output}", "{seed}"]
        """,
    )


# Each campaign has one limit, so that the machine's speed cannot decide which is met first.
@pytest.mark.parametrize(
    ("functions", "programs", "limits"),
    [
        (FUNCTIONS, PROGRAMS, ("--memory", 0.4)),
        (ENDLESS_FUNCTIONS, {}, ("--timeout", 3)),
        slow({}, ENDLESS_PROGRAMS, ("--seconds", 1, "--timeout", 500)),
    ],
    ids=["memory", "timeout", "seconds"],
)
def test_each_gets_its_status_harms_no_other_run_and_leaves_no_process(
    folder, functions, programs, limits
):
    write_campaign(functions, programs)
    mark = str(secrets.randbits(60) / 2**60)
    hlsbench("run", "c.toml", *limits, status=1, env={"MARK_OF_THE_TEST": mark})
    assert survivors(mark) == []
    expected = {"function": functions, "program": programs, "rlf": {}}
    stored = rows(
        folder / "results.duckdb",
        "SELECT solver, seed, status, coalesce(error, ''), coalesce(length(output), 0)"
        " FROM runs JOIN run_details USING (run_id)",
    )
    assert len(stored) == 60
    for solver, seed, status, error, printed in stored:
        wanted, cause = [*expected[solver].values(), *[("solved", "")] * 20][seed - 1]
        assert (status, cause in error, printed <= 3000) == (wanted, True, True), (solver, seed)


def test_a_killed_command_leaves_no_program_running(folder, monkeypatch):
    write_campaign([], [f"setsid sleep 999 & touch {folder}/begun; wait"])
    monkeypatch.setenv("MARK_OF_THE_TEST", mark := secrets.token_hex(8))
    arguments = ("solve", "queen:n=3", "-s", "program", "--campaign", "c.toml")
    with started(*arguments, stderr=subprocess.DEVNULL) as command:
        wait_until(Path("begun").exists)
        assert ["sleep", "999"] in wait_until(lambda: survivors(mark))
        command.kill()
    wait_until(lambda: not survivors(mark), 30)

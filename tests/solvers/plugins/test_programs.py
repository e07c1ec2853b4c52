"""Other people's programs as solvers."""

import json
import os
from pathlib import Path

import pytest

import harness
from harness.campaigns.definition import finder_of
from instances import InputError, load
from tests.graphs import chromatic_number
from tests.solvers.plugins.running import PYTHON, outcome, outcomes, program, write

pytestmark = pytest.mark.usefixtures("folder")

ODD = """a b 'c' "d" $(touch hit) ; `touch hit` *"""
DECIDE = """
    import itertools, sys
    _, instance, k, output = sys.argv
    lines = [line.split() for line in open(instance)]
    n = next(int(words[2]) for words in lines if words[0] == "p")
    edges = [(int(words[1]) - 1, int(words[2]) - 1) for words in lines if words[0] == "e"]
    for colors in itertools.product(range(int(k)), repeat=n):
        if all(colors[u] != colors[v] for u, v in edges):
            print(*colors, file=open(output, "w"))
            break
    else:
        sys.exit(1)
"""


def shell(script, *more, **keys):
    return program("sh", "-c", script, "sh", "{instance}", *more, **keys)


def test_a_decision_program_gets_the_descent():
    write("decide.py", DECIDE)
    graph = load([(v, (v + 1) % 5) for v in range(5)] + [(5, v) for v in range(5)])
    spec = program(*PYTHON, "decide.py", "{instance}", "{k}", "{output}")
    found = outcome(spec, instance=graph, start=6)
    assert found.objective == chromatic_number(graph) == 4
    assert [(step.k, step.objective) for step in found.history] == [(6, 4), (3, None)]
    assert (found.evaluations, found.iterations, found.conflicts) == (None, None, None)
    assert outcome(spec, instance=graph, k=3).status == "unsolved"


def test_each_try_has_another_seed():
    found = outcome(shell('echo "seed $3"', "{k}", "{seed}"), seeds=[7], k=2, tries=3)
    assert found.output.splitlines()[0] == "seed 7"
    assert len(set(found.output.splitlines())) == found.history[0].tries == 3


def test_a_program_that_ends_at_once_still_gets_its_seconds():
    found = outcome(shell(":", "{k}", "{seed}"), k=2, seconds=0.05, iterations=None, tries=None)
    assert (found.status, found.seconds > 0.025) == ("unsolved", True)


@pytest.mark.parametrize("end", ["sleep 99", "trap '' TERM; while :; do :; done"])
def test_printed_solutions_make_a_trace_and_the_last_stays_when_time_ends(end):
    script = f"echo 'v 1 2 3 4 5'; echo 17 1; echo 1 2 1 2 3; printf 'v 1 1'; {end}"
    found = outcome(shell(script), seconds=0.2)
    assert (found.status, found.assignment) == ("solved", [1, 2, 1, 2, 3])
    assert [step.objective for step in found.history] == [5, 3]


def test_time_and_memory_are_those_of_the_whole_tree():
    write(
        "burn.py",
        """
        import os, sys, time
        def meet(stage):
            os.mkdir(stage + sys.argv[1])
            while not all(os.path.exists(stage + each) for each in "ab"):
                time.sleep(0.01)
        x = b"x" * 10**8
        meet("filled")
        end = time.process_time() + 0.4
        while time.process_time() < end:
            pass
        meet("burnt")
        """,
    )
    burn = f"{' '.join(PYTHON)} burn.py"
    script = f"(setsid {burn} a &); {burn} b; echo 1 2 1 2 3"
    found = outcome(shell(script, files=["burn.py"]))
    assert (found.status, found.seconds > 0.6, found.peak_memory > 2e8) == ("solved", True, True)


def test_odd_paths_and_settings_stay_plain_arguments(folder):
    write(f"{ODD}/tool.py", "import json, sys\nprint(json.dumps(sys.argv[2:]))")
    write(f"{ODD}/my wrap.sh", f'#!/bin/sh\nexec {PYTHON[0]} "$(dirname "$0")/tool.py" "$@"')
    command = [f"{ODD}/my wrap.sh", "{instance}", ODD, "--a={a}", "{b}", "${HOME} {print}"]
    spec = program(*command, params={"a": 0.5}, settings=":b=$(touch hit)")
    found = outcome(spec)
    assert json.loads(found.output) == [ODD, "--a=0.5", "$(touch hit)", "${HOME} {print}"]
    assert not list(folder.rglob("hit"))
    write(f"{ODD}/tool.py", "# edited")
    assert program(*command, settings=":a=1,b=1").solver.version != spec.solver.version


def test_a_program_that_alters_its_files_harms_no_later_run():
    write(
        "wrap.sh",
        '#!/bin/sh\ngrep -c "^e" "$1"; echo "p edge 5 0" > "$1"; rm "$0"; echo v 1 1 1 1 1',
    )
    for found in outcomes(program("./wrap.sh", "{instance}"), seeds=[1, 2]):
        assert (found.status, found.output.split()[0]) == ("invalid", "4")
    assert Path("wrap.sh").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["./absent", "{instance}"], "absent does not exist"),
        (["sh -c true", "{instance}"], "each argument as an item of its own"),
        (["./plain", "{instance}"], r"chmod \+x"),
        (["./windows.sh", "{instance}"], "saved for Windows"),
        (["sh", "{instnace}"], "Did you mean 'instance'"),
        (["sh", "{output}"], r"lacks \{instance\}"),
        (["sh", "{instance}", "--alpha={alpha}"], r"\{alpha\} in the command has no value"),
    ],
)
def test_a_command_that_cannot_work_is_refused(command, message):
    write("plain", "true")
    Path("windows.sh").write_bytes(b"#!/bin/sh\r\ntrue\r\n")
    Path("windows.sh").chmod(0o755)
    with pytest.raises(InputError, match=message):
        program(*command)


def test_the_example_runs_head_or_a_program_that_answers_as_it_does(folder, monkeypatch):
    graph, colors = load("queen:n=6"), 7
    if not os.environ.get("PEER_HEAD"):
        graph, colors = load([(v, (v + 1) % 7) for v in range(7)]), 3
        write("decide.py", DECIDE)
        saves = "{ echo '# Finish with 0 edge(s) in conflict'; cat found; } > \"$5\""
        decides = f'{PYTHON[0]} {folder}/decide.py "$6" "$7" found || exit 0'
        write("head", f"#!/bin/sh\n{decides}\n{saves}")
        monkeypatch.setenv("PEER_HEAD", str(folder / "head"))
    spec = finder_of(str(Path(__file__).parents[3] / "examples/head.toml")).spec("head-cpp")
    assert outcome(spec, instance=graph, start=colors + 1, target=colors).objective == colors


def test_a_gsm_planner_may_answer_in_the_format_of_cost_259():
    planned = harness.solve("gsm:sites=4", "dsatur")
    planned.write("plan.ass")
    spec = program(
        "sh", "-c", 'cp "$0" "$2"', "plan.ass", "{instance}", "{output}", problems=["gsm"]
    )
    assert outcome(spec, instance=planned.instance).assignment == planned.assignment

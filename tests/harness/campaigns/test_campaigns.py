"""Campaign files, and the plan."""

from collections import Counter
from itertools import groupby

import pytest

from harness.campaigns.campaign import check
from harness.campaigns.definition import define
from harness.campaigns.plan import plan_for
from instances import InputError, InputWarning
from tests.campaigns import campaign_of
from tests.graphs import clique, dimacs_text

FILE = """\
# A study of "taboo".
name = "étude"
instances = ["graphs/*.col", "queen:n=5"]
solvers = [
    "var2/val3",
    "tabu",
]
seeds = [3, 1]

[budget]
iterations = 1_000
seconds = 2
"""


@pytest.fixture
def read(folder):
    (folder / "study/graphs").mkdir(parents=True)
    (folder / "study/graphs/k3.col").write_text(dimacs_text(clique(3)))

    def read(content, **flags):
        path = folder / "study/c.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return check(define("study/c.toml", flags, {}))

    return read


@pytest.mark.parametrize(
    "content",
    [
        FILE,
        FILE.replace("\n", "\r\n").encode("utf-8-sig"),
        FILE.replace("\n", "\r\n").encode("utf-16"),
        FILE.encode("cp1252"),
        FILE.replace('"graphs/*.col"', r"'graphs\*.col'"),
    ],
)
def test_a_file_is_read_however_it_was_saved_with_paths_relative_to_it(read, content):
    campaign = read(content)
    assert (campaign.name, list(campaign.seeds), campaign.runs) == ("étude", [1, 3], 8)
    assert [instance.name for instance in campaign.instances] == ["k3", "queen:n=5"]
    assert (campaign.budget.iterations, campaign.budget.seconds) == (1000, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('    "tabu"', '    "taboo"', "line 6: unknown solver 'taboo'. Did you mean 'tabu'?"),
        ("seeds =", "seed =", "line 8: unknown key 'seed'. Did you mean 'seeds'?"),
        ("iterations", "iteration", "line 11: unknown key 'iteration'. Did you mean 'iterations'?"),
        ("[budget]", "[budgets]", "line 10: unknown key 'budgets'. Did you mean 'budget'?"),
        ("queen:n=5", "DSJC250.6", "line 3: unknown instance 'DSJC250.6'"),
        ("[budget]", "", "line 11: 'iterations' belongs below the line [budget]"),
        ("seconds = 2", "seeds = 2", "'seeds' belongs above the line [budget]"),
        ("1_000", "0", "line 11: iterations must be a whole number from 1"),
        ("1_000", "true", "line 11: iterations must be a whole number"),
        ("seconds = 2", 'seconds = "2s"', "line 12: seconds must be a number"),
        ("seconds = 2", "seconds = nan", "line 12: seconds must be above 0"),
        ("seconds = 2", 'start = "paper"', 'line 12: start = "paper" needs a best-known value'),
        ("[3, 1]", "[3, 3]", "line 8: seed 3 is listed twice"),
        ("[3, 1]", "10_000_000_000", "line 8: the number of seeds must be from 1 to"),
        ('"étude"', "\u201cstudy\u201d", "line 2: invalid value. Replace the curly quotes"),
        ("graphs/*", r"graphs\*", "Write paths with forward slashes"),
        ('["graphs/*.col", "queen:n=5"]', "[]", "line 3: instances is empty"),
        ("instances =", "# instances =", "'instances' is missing"),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_remedy(read, old, new, message):
    with pytest.raises(InputError, match=r"study/c\.toml: ") as refusal:
        read(FILE.replace(old, new))
    assert message in str(refusal.value)


def test_all_faults_are_named_at_once(read):
    with pytest.raises(InputError, match=r"(?s)3 problems.*var2/val9.*tries.*queen:m=5"):
        read(FILE.replace("val3", "val9").replace("n=5", "m=5") + "tries = -1\n")


def test_flags_override_the_file(read):
    campaign = read(FILE, seeds=4, instances=["study/graphs/k3.col"])
    assert (campaign.name, campaign.runs, campaign.budget.iterations) == ("étude", 8, 1000)


def test_a_misspelled_preset_gets_did_you_mean(folder):
    with pytest.raises(InputError, match="Did you mean 'paper-table1'"):
        define("papertable1", {}, {})


def test_the_demo_enters_all_nineteen_solvers_of_the_study(folder):
    assert len({spec.solver.name for spec in check(define("demo", {}, {})).specs}) >= 19


def test_nothing_weighs_twice(folder):
    (folder / "a.col").write_text(dimacs_text(clique(3)))
    (folder / "b.col").write_text(dimacs_text(clique(3)))
    with pytest.warns(InputWarning) as warnings:
        campaign = campaign_of(["a.col", "b.col"], ["var2/val3", "var2/val3:p=0.1"], seeds=1)
    assert (campaign.runs, len(warnings)) == (1, 2)


def test_different_files_of_one_name_stay_apart(folder):
    for n in (3, 4):
        (folder / str(n)).mkdir()
        (folder / f"{n}/g.col").write_text(dimacs_text(clique(n)))
    with pytest.warns(InputWarning, match="2 different instances are named g"):
        assert len({each.name for each in campaign_of(["*/g.col"], ["tabu"]).instances}) == 2


def test_the_plan_has_each_run_once_with_the_solvers_mixed(folder):
    campaign = campaign_of(["queen:n=5", "queen:n=6", "queen:n=7"], ["tabu", "sa"], seeds=50)
    runs = list(plan_for(campaign, folder / "none.duckdb").runs())
    assert Counter(runs) == {(cell, seed): 1 for cell in campaign.cells for seed in range(1, 51)}
    assert len(list(groupby(cell.label for cell, _ in runs))) > 100
    assert runs == list(plan_for(campaign, folder / "none.duckdb").runs())
    assert len({cell.instance for cell, _ in runs[:40]}) == 3
    assert len({cell.instance for cell, _ in runs[-80:]}) == 1

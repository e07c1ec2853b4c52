"""The general model, its verifier, its files and its generator."""

import csv
import gzip
import random
import shutil
from itertools import product
from pathlib import Path

import pytest

from instances import InputError, InputWarning, InvalidAssignmentError, Model, load
from instances.loading.archives import restore
from instances.loading.lookup import Lookup
from tests.graphs import standard_text
from tests.problems import OBJECTIVES, random_problem

pytestmark = pytest.mark.usefixtures("folder")

WCSP = """tiny 3 3 5 20
3 3 2
0 2 0
1 2 0 1
1 4
-2 0 1 0 3
0 0 20
1 1 7
2 2 99999999999999999999999
2 1 0 0 -1
2 0 2 -1 salldiff dec 1
"""
CELAR = {
    "DOM.TXT": "1 3 10 20 30\n2 2 10 40\n",
    "VAR.TXT": "7 1\n8 1 20 2\n9 2 40 0\n\0",
    "ctr.txt": "7 8 D = 10\n7 9 C > 15 1\n8 9 C > 25 4\n",
    "cst.txt": "Weights:\n a1 = 500\n a4 = 3\n b2 = 40\n",
}


def verified(instance, values):
    try:
        return instance.verify(values)
    except InvalidAssignmentError:
        return None


def write_celar(**changes):
    Path("links").mkdir(exist_ok=True)
    for name, text in CELAR.items():
        Path("links", name).write_text(changes.get(name[:3].lower(), text))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_verifier_and_the_bound_agree_with_brute_force_also_from_the_store(objective):
    optima = []
    for seed in range(30):
        plain = random_problem(seed, objective)
        made = plain.build()
        problem = restore("csp", "again", made.archive(), made.fingerprint)
        for values in random.Random(seed).choices(list(product(*plain.domains)), k=60):
            assert verified(problem, values) == plain.objective_of(values)
        optima.append(plain.optimum())
        assert optima[-1] is None or problem.lower_bound <= optima[-1]
        for constraints in (plain.distances, plain.tables):
            constraints.reverse()
        assert plain.build().fingerprint == made.fingerprint
    assert 2 < optima.count(None) < 20


def test_a_problem_written_as_wcsp_has_the_same_costs():
    for seed in range(20):
        plain = random_problem(seed, "cost")
        Path("p").write_bytes(b"".join(standard_text(plain.build())))
        problem = load("p")
        for _ in range(30):
            places = [random.Random(f"{seed}{_}{d}").randrange(len(d)) for d in plain.domains]
            values = [domain[place] for domain, place in zip(plain.domains, places, strict=True)]
            assert verified(problem, places) == plain.objective_of(values)


@pytest.mark.parametrize(
    "content",
    [
        WCSP.encode(),
        WCSP.replace("\n", "\r\n").encode("utf-8-sig"),
        WCSP.replace("\n", " ").encode("utf-16"),
        gzip.compress(f"# a comment\n{WCSP}".encode(), mtime=0),
    ],
)
def test_wcsp_has_constants_shared_tables_all_different_and_an_upper_bound(content):
    Path("a.wcsp").write_bytes(content)
    expected = {(0, 1, 1): 6, (0, 1, 0): 3, (1, 1, 0): 16, (1, 1, 1): None, (2, 2, 0): None}
    assert {values: verified(load("a.wcsp"), values) for values in expected} == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("salldiff dec 1", "sgcc var 1 2", "line 11: .* the global constraint 'sgcc'"),
        ("salldiff dec", "salldiff var", "the global constraint 'salldiff var'"),
        ("2 0 2 -1 salldiff dec 1\n", "", "ends before cost function 5 of 5. If it was cut short"),
        ("3 3 5", "3 3 4", "line 11: there is more than the 4 cost functions"),
        ("1 1 7", "1 3 7", "outside its variable's domain"),
        ("1 1 7", "1 1 7.5", "line 8: '7.5' in cost function 3 of 5 is not a whole number"),
        ("0 0 -1", "0 0 -2", "line 10: .* reuses table 2"),
        ("1 2 0 1", "1 3 0 1", "line 4: .* variables from 0 to 2"),
        ("tiny 3", "tiny 99999999999", "past the limit"),
    ],
)
def test_a_faulty_wcsp_file_is_refused_with_its_cause(old, new, message):
    Path("a.wcsp").write_text(WCSP.replace(old, new))
    with pytest.raises(InputError, match=f"a.wcsp: .*{message}"):
        load("a.wcsp")


def test_celar_has_priorities_mobilities_and_fixed_links():
    write_celar()
    with pytest.warns(InputWarning, match="taken to be 'cost'. Add :objective="):
        problem = load("links")
    expected = {(10, 20, 40): 3, (30, 20, 40): 503, (20, 10, 40): 40, (20, 10, 10): None}
    assert {values: verified(problem, values) for values in expected} == expected
    assert problem.by_label([10, 20, 40]) == {7: 10, 8: 20, 9: 40}
    assert verified(load("links:objective=largest"), (10, 20, 40)) is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dom": "1 3 10 20\n"}, "DOM.TXT: line 1: a domain is"),
        ({"var": "7 1\n8 5\n"}, "VAR.TXT: line 2: .* domain 5"),
        ({"ctr": "7 8 D = 10\n\n7 6 C > 1\n"}, "ctr.txt: line 3: 7 and 6"),
        ({"ctr": "\n"}, "ctr.txt: the file is empty"),
        ({"ctr": "7 8 D < 10\n"}, "ctr.txt: line 1: a constraint has the form"),
        ({"cst": "The number of constraints is : 4"}, "has 3 of its 4 constraints"),
    ],
)
def test_a_faulty_celar_folder_is_refused_with_its_file_and_line(changes, message):
    write_celar(**changes)
    with pytest.raises(InputError, match=message):
        load("links")


def test_published_problems_get_their_size_objective_and_optimum_by_content(data):
    published = {row["instance"]: row for row in csv.DictReader((data / "best-known.csv").open())}
    with pytest.warns(InputWarning, match="graph05: it gives no weights"):
        found = Lookup().resolve(f"{data}/celar/*") + Lookup().resolve(f"{data}/wcsp/[!s]*")
    assert len(found) == 17
    for problem in found:
        row = list(published[problem.name].values())
        facts = [problem.objective, problem.variables, problem.constraints, problem.best_known]
        assert [row[2].split()[0], *row[3:6]] == [str(f).replace("None", "") for f in facts]
    shutil.copytree(data / "celar/scen04", "mine")
    assert (load("mine").best_known, load("SCEN04", data).objective) == (46, "distinct")
    assert load("scen04:objective=largest", data).best_known is None


def test_a_random_problem_has_exactly_its_density_and_tightness():
    first, second = Lookup().resolve("maxcsp:n=9,d=4,density=0.5,tightness=0.25|0.75")
    assert (first.constraints, len({table.scope for table in first.tables})) == (18, 18)
    for problem, conflicts in ((first, 4), (second, 12)):
        for table in problem.tables:
            assert sum(map(table.relation.cost, product(range(1, 5), repeat=2))) == conflicts
    assert first.fingerprint != load("maxcsp:n=9,d=4,density=0.5,tightness=0.25,seed=2").fingerprint


def test_a_function_in_a_file_gives_instances_and_its_faults_their_line():
    example = Path(__file__).parents[3] / "examples/queens.py"
    four, six = Lookup().resolve(f"{example}:queens:n=4|6")
    solutions = [rows for rows in product(range(1, 5), repeat=4) if verified(four, rows) == 0]
    assert (six.name, solutions) == ("6-queens", [(2, 4, 1, 3), (3, 1, 4, 2)])
    Path("bad.py").write_text(
        "import instances\ndef make():\n    instances.Model().variable([0.5])"
    )
    with pytest.raises(InputError, match=r"bad.py: line 3: a value must be a whole number"):
        load("bad.py:make")


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda model: model.variable([]), "from 1 to 1,000,000 values"),
        (lambda model: model.variable(range(10**12)), "from 1 to 1,000,000 values"),
        (lambda model: model.distance(0, 2, ">", 1), "variable must be a whole number from 0 to 1"),
        (lambda model: model.distance(0, 0, ">", 1), "names a variable twice"),
        (lambda model: model.distance(0, 1, "<>", 1), "unknown comparison"),
        (lambda model: model.allow([0, 1], [(1,)]), "one value for each variable"),
        (lambda model: model.forbid([0], [(1,)], cost=-1), "cost must be a whole number from 0"),
        (lambda model: model.forbid([0], [(1,)], 2**61) or model.build(), "past the limit"),
    ],
)
def test_a_model_refuses_what_it_cannot_mean(misuse, message):
    model = Model(objective="cost")
    for _ in range(2):
        model.variable([1, 2])
    with pytest.raises(InputError, match=message):
        misuse(model)


@pytest.mark.parametrize(("rest", "may_repeat"), [("0 0", ()), ("0", ()), ("1 2 0", (2,))])
def test_wcsp_has_alldiff_with_values_that_may_repeat(rest, may_repeat):
    Path("a.wcsp").write_text(f"a 3 3 2 9\n3 3 3\n3 0 1 2 -1 alldiff {rest}\n1 0 0 1\n1 4\n")
    for values in product(range(3), repeat=3):
        others = [value for value in values if value not in may_repeat]
        expected = 4 * (values[0] == 1) if len(set(others)) == len(others) else None
        assert verified(load("a.wcsp"), values) == expected

import sys

import pytest

from harness.runs.execution import execute
from solvers import Budget
from tests.campaigns import own_solver
from tests.graphs import clique

K3 = clique(3)


def outcome_of(solve, problem="coloring", **budget):
    return execute(K3, own_solver("mine", solve, problem), 1, Budget(**budget).limits(K3))


def test_the_verifier_computes_the_objective():
    outcome = outcome_of(lambda instance, run: [9, 2, 5])
    assert (outcome.status, outcome.objective, outcome.assignment) == ("solved", 3, [9, 2, 5])
    assert outcome.evaluations is None


def lies_and_hides_it(instance, run):
    try:
        run.report([1, 1, 2])
    except Exception:
        return [1, 2, 3]


def lies_after_the_truth(instance, run):
    run.report([1, 2, 3])
    return [1, 1, 2]


@pytest.mark.parametrize("solve", [lambda *_: [1, 1, 2], lies_and_hides_it, lies_after_the_truth])
def test_any_false_claim_makes_a_run_invalid(solve):
    outcome = outcome_of(solve)
    assert (outcome.status, outcome.objective, outcome.assignment) == ("invalid", None, None)
    assert "vertices 1 and 2 both have color 1" in outcome.error


def alters_the_instance(instance, run):
    instance.edges[:] = 0


@pytest.mark.parametrize(
    ("solve", "cause"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: sys.exit(3), "SystemExit"),
        (alters_the_instance, "read-only"),
    ],
)
def test_an_exception_is_an_error_with_its_traceback(solve, cause):
    outcome = outcome_of(solve)
    assert outcome.status == "error"
    assert "Traceback" in outcome.error
    assert cause in outcome.error


def test_no_answer_or_too_many_colors_for_a_fixed_k_is_unsolved():
    assert outcome_of(lambda *_: None).status == "unsolved"
    assert outcome_of(lambda *_: [1, 2, 3], k=2).status == "unsolved"
    assert outcome_of(lambda *_: [1, 2, 3], k=3).status == "solved"


def test_a_solver_for_another_problem_is_skipped_with_the_reason():
    outcome = outcome_of(None, "csp")
    assert (outcome.status, outcome.error) == (
        "skipped",
        "mine does not handle the problem 'coloring', only csp",
    )

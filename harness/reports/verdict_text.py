"""A verdict in the paper's notation, and in words."""

from harness.analysis.verdict import Verdict
from harness.reports.wording import p_value
from instances.base.wording import counted, listed

_SYMBOLS = {
    " > ": "The sign > says that every solver on its left beats every one on its right.",
    " ≥ ": "The sign ≥ says that only some on its left beat those on its right.",
    " ≈ ": "The sign ≈ joins solvers that the tests cannot tell apart.",
}


def notation(verdict: Verdict) -> str:
    """Write the order of the solvers in the paper's notation.

    Only what a test supports gets a >.
    """
    if verdict.is_descriptive:
        return f"Observed, not tested: {', '.join(map(' = '.join, verdict.groups))}"
    text, place = "", 0
    for group in verdict.groups:
        if place:
            text += " > " if verdict.is_clear_cut(place) else " ≥ "
        names = " ≈ ".join(group)
        text += f"({names})" if 1 < len(group) < len(verdict.ranking.solvers) else names
        place += len(group)
    return text


def order(verdict: Verdict) -> str:
    text = notation(verdict)
    return text if verdict.is_descriptive else f"The whole order, as the paper writes it: {text}"


def sentence(verdict: Verdict) -> str:
    """Put the verdict into a sentence, which follows the words that say what was equal."""
    rank_rows = verdict.ranking.rows
    leader, others = rank_rows[0].solver, verdict.ranking.solvers[1:]
    if not others:
        return f"{leader} is the only solver, so there is nothing to compare."
    where = f"over {counted(len(verdict.ranking.instances), 'instance')}"
    if all(test.wins == test.losses == 0 for test in verdict.tests):
        return f"{'both' if len(others) == 1 else f'all {len(rank_rows)}'} solvers tie {where}."
    first = verdict.ranking.at_place(1)
    leads = f"{leader} ranks first" if len(first) == 1 else f"{listed(first)} share first place"
    if all(each.failures == each.runs for each in rank_rows):
        leads = f"no run found a solution; by conflicts left, {leads}"
    if verdict.is_descriptive:
        needs = counted(verdict.needed, "seed" if verdict.over_seeds else "instance")
        return (
            f"{leads} {where}, but the order is only descriptive: a test of {len(rank_rows)}"
            f" solvers needs at least {needs}{f', not {verdict.sample}' * verdict.over_seeds}."
        )
    won = [test for test in verdict.tests if test.better == leader]
    if not won:
        return f"{leads} {where}, but the lead is not significant."
    sure = f"({p_value(max(test.p_holm for test in won), 'p ≤ ')})"
    if len(won) == len(others):
        rest = others[0] if len(others) == 1 else f"each of the other {len(others)} solvers"
        return f"{leader} is significantly better than {rest} {where} {sure}."
    close = [other for other in others if (leader, other) not in verdict.beats]
    return (
        f"{leads} {where}, and {f'{leader} ' * (len(first) > 1)}is significantly better than"
        f" {len(won)} of the other {len(others)} solvers {sure}; it is not clearly ahead of"
        f" {listed(close, 'or')}."
    )


def method(verdict: Verdict) -> str:
    """Explain how to read the notation of the verdict."""
    if not verdict.tests:
        return ""
    if verdict.is_descriptive:
        return "The order is by mean rank, and = joins equal ones."
    symbols = [meaning for symbol, meaning in _SYMBOLS.items() if symbol in notation(verdict)]
    return " ".join([*symbols, f"The test is {test_name(verdict)}, at 5%.", question(verdict)])


def question(verdict: Verdict) -> str:
    """Name the question that the tests answer, since `compare` answers another."""
    if verdict.over_seeds:
        return "The tests ask whether the order would hold on this instance with other seeds."
    return "The tests ask whether the order would hold on other instances like these."


def test_name(verdict: Verdict) -> str:
    name = "Mann-Whitney over the seeds" if verdict.over_seeds else "Wilcoxon signed-rank"
    if verdict.friedman_p is not None:
        name = f"Friedman ({p_value(verdict.friedman_p, 'p = ')}), then {name}"
    return name + " with Holm's correction" * (len(verdict.tests) > 1)


def reversals(verdict: Verdict) -> list[str]:
    return [
        f"{test.first} ranks above {test.second}, but the test between the two favors the latter."
        for test in verdict.tests
        if test.better == test.second
    ]

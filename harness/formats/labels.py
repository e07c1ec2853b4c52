"""The names that an author gives to solvers in print."""

from collections import Counter
from collections.abc import Iterable, Mapping

from harness.formats.model import printable
from instances.base.errors import InputError, unknown


def parse_labels(texts: Iterable[str]) -> dict[str, str]:
    """Parse options of the form SOLVER=LABEL. A solver's settings may hold further equal signs."""
    labels = {}
    for text in texts:
        solver, _, label = text.rpartition("=")
        if not solver.strip():
            raise InputError(f"a label has the form SOLVER=LABEL, as in tabu=TabuCol; not '{text}'")
        labels[solver.strip()] = label.strip()
    return labels


def check_labels(labels: Mapping[str, str], solvers: Iterable[str] | None = None) -> None:
    """Refuse labels that are empty or alike, or that belong to none of these solvers."""
    known = list(dict.fromkeys(labels if solvers is None else solvers))
    for solver, label in labels.items():
        if solver not in known:
            raise unknown("solver", solver, known)
        if not label.strip() or printable(label) != label:
            raise InputError(f"the label of {solver} must be one line of text, not {label!r}")
    for label, uses in Counter(labels.get(solver, solver) for solver in known).items():
        if uses > 1:
            raise InputError(f"two solvers would both be called '{label}'. Give one another label")

"""A solver whose result for a seed changes must get a new version."""

import pytest

from tests.solvers.digests import CASES, digest_of, key_of, pinned


@pytest.mark.parametrize(("name", "problem"), CASES)
def test_a_version_keeps_its_results(name, problem):
    key = key_of(name, problem)
    assert key in pinned(), "This version is new. Pin it with: python -m tests.solvers.digests"
    assert digest_of(name, problem) == pinned()[key], "Its results changed, so raise its version"

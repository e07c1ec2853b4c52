"""The examples in the docstrings of public names are run."""

import doctest

import pytest

import harness
import instances
import solvers

PUBLIC = {
    f"{p.__name__}.{n}": getattr(p, n) for p in (instances, solvers, harness) for n in p.__all__
}
del PUBLIC["instances.VIOLATION"]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, folder):
    [test, *_] = doctest.DocTestFinder(recurse=False).find(PUBLIC[name], globs={"__name__": "x"})
    assert test.examples
    assert doctest.DocTestRunner().run(test).failed == 0

"""What some tests need of the machine."""

import os
import shutil
import subprocess

import pytest


def need(thing, reason):
    """Skip without it. In CI nothing may skip, so there the test fails."""
    if not thing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return thing


def need_program(*names):
    return need(next(filter(None, map(shutil.which, names)), None), f"{names[0]} is not on PATH")


def need_namespaces():
    probe = [need_program("unshare"), "--net", "--mount", "--pid", "--fork", "true"]
    need(subprocess.run(probe, capture_output=True).returncode == 0, "namespaces need root")


def slow(*values, **options):
    """A case of a test that only `make test-slow` runs."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)

"""A function from a script, with what it uses, in another process."""

import json
import sys
from pathlib import Path

import pytest

from tests.command import hlsbench

PRELUDE = """
import functools, json, os.path, subprocess, sys, tempfile, threading, typing, xml.dom.minidom, xml
from pathlib import Path
import numpy as np
import helper
from helper import triple
from instances import InputError
from instances.code.bundling import object_code

def show(function):
    "Its version, and what it returns here and in a process that has only its files."
    try:
        code = object_code(function)
    except InputError as error:
        return print(json.dumps(str(error)))
    code.unpack(folder := Path(tempfile.mkdtemp(dir=".")))
    call = "import notebook_solver as m; print(m._solve(2, 0))"
    there = subprocess.check_output([sys.executable, "-c", call], cwd=folder, text=True)
    print(json.dumps([code.id, str(function(2, 0)), there.strip()]))
"""


def shown(script):
    Path("helper.py").write_text("import deeper\ndef triple(x): return deeper.THREE * x")
    Path("deeper.py").write_text("THREE = 3")
    Path("script.py").write_text(PRELUDE + script)
    return list(
        map(json.loads, hlsbench("script.py", program=[sys.executable]).stdout.splitlines())
    )


def test_it_returns_elsewhere_what_it_returns_here_and_its_version_follows_what_it_reads(folder):
    results = shown("""
WORDS, TABLE, K = {"a", "b", "c"}, np.arange(5), 1
class Point(typing.NamedTuple):
    x: int
    def twice(self): return 2 * self.x + K
@functools.cache
def odd(n): return n > 0 and even(n - 1)
def even(n): return n == 0 or odd(n - 1)
RULES = {"up": lambda x: x + K}
def solve(n, run, scale=K):
    tag = xml.dom.minidom.parseString("<a/>").firstChild.tagName
    return [sorted(WORDS), int(TABLE[n]), Point(n).twice(), even(n), RULES["up"](n), scale, tag,
            triple(n), helper.triple(1), [K for _ in range(n)]]
show(solve)
show(solve)
K = 7
show(solve)
TABLE[2] = 9
show(solve)
def make(step):
    def stepped(n, run): return n + step
    return stepped
show(make(1))
show(make(float("inf")))
show(functools.partial(solve, scale=5))
""")
    versions, here, there = zip(*results, strict=True)
    assert here == there
    assert versions[0] == versions[1]
    assert len(set(versions)) == len(set(here)) == 6


def test_a_class_goes_as_it_is_now(folder):
    results = shown("""
import dataclasses, enum
class Kind(enum.Enum):
    ONE = 1
@dataclasses.dataclass
class Pair:
    left: int = 1
    seen: list = dataclasses.field(default_factory=list)
class Settings:
    tenure, lock = 10, threading.Lock()
    class Inner: pass
    def step(self): return 1
    @staticmethod
    def fixed(): return Kind.ONE.value
    @property
    def own(self): return getattr(self, "extra", 0)
def solve(n, run): return Settings.tenure, Settings().step(), Settings().own, Pair().left
def longer(self): return Settings.fixed() + 1
show(solve)
Settings.tenure = 20
show(solve)
Settings.extra = 3
show(solve)
Settings.step = longer
show(solve)
""")
    versions, here, there = zip(*results, strict=True)
    assert here == there
    assert len(set(versions)) == len(set(here)) == 4


def test_a_module_s_constant_that_the_function_sets_itself_is_no_obstacle(folder):
    script = "def f(n, run):\n    helper.deeper.THREE = 5\n    return triple(n)\nshow(f)\nshow(f)"
    assert [each[1:] for each in shown(script)] == [["10", "10"]] * 2


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("LOCK = threading.Lock()\nshow(lambda n, run: LOCK)", "'LOCK', which cannot be sent"),
        ("class A: pass\nONE = A()\nshow(lambda n, run: ONE)", "Make that inside it"),
        ("helper.deeper.THREE = 4\nshow(lambda n, run: triple(n))", "THREE is 4 here, but 3 in"),
        ("exec('def f(n, run): pass')\nshow(f)", "source of 'f' cannot be found"),
    ],
)
def test_what_cannot_be_sent_is_named(folder, script, cause):
    assert cause in shown(script)[0]

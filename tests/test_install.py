"""The installed package, in environments that see the dependencies but not this checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from contextlib import chdir
from pathlib import Path

import pytest

from tests.browser import browser_page
from tests.campaigns import rows
from tests.command import dashboard, hlsbench
from tests.graphs import clique, dimacs_text
from tests.manual import follow
from tests.needs import need_program
from tests.own_problems import BIN_PACKING, WEIGHTED

ROOT = Path(__file__).parent.parent
SHIPPED = (
    "instances",
    "solvers",
    "harness",
    "dashboards",
    "pyproject.toml",
    "README.md",
    "LICENSE",
)


def pip(python, *arguments):
    options = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")
    subprocess.run(
        [python, "-m", "pip", "--disable-pip-version-check", *arguments, *options], check=True
    )


def install(folder, requirement):
    """The command of a new environment."""
    venv.create(folder)
    # A folder named in a .pth file is searched, but its own .pth files are not read.
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip(folder / "bin/python", "install", "--ignore-installed", requirement)
    where = "import harness, solvers; print(harness.__file__, solvers.__file__)"
    found = subprocess.check_output([folder / "bin/python", "-Pc", where], text=True)
    assert found.count(str(packages)) == 2
    return (folder / "bin/hlsbench",)


@pytest.fixture
def users_folder(tmp_path):
    """Its names are those of our packages."""
    folder = tmp_path / "user"
    (folder / "instances").mkdir(parents=True)
    (folder / "instances/k5.col").write_text(dimacs_text(clique(5)))
    for name in ("solvers.py", "harness.py", "dashboards.py", "instances/__init__.py"):
        (folder / name).write_text("raise SystemExit('the file of the user was imported')")
    (folder / "c.toml").write_text(
        'instances = ["instances/*.col"]\nsolvers = ["var2/val3", "rlf"]'
    )
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new environment, in which the wheel is installed."""
    folder = tmp_path_factory.mktemp("wheel")
    pip(sys.executable, "wheel", ROOT, "--wheel-dir", folder)
    install(folder / "env", *folder.glob("*.whl"))
    return folder / "env"


def check_package(folder, environment):
    """Run the commands in a package's README."""
    steps = re.findall(r"(?s)```sh\n(.*?)```", (folder / "README.md").read_text())
    path = {"PATH": f"{environment}/bin{os.pathsep}{os.environ['PATH']}"}
    assert "matches" in hlsbench(*steps, program=["sh", "-ec"], cwd=folder, env=path).stdout


@pytest.mark.slow
def test_the_wheel_runs_both_example_problems_from_the_campaign_to_the_dashboard(
    environment, users_folder
):
    installed = {"program": (environment / "bin/hlsbench",), "cwd": users_folder}
    for file in (BIN_PACKING, WEIGHTED, *(ROOT / "tests/solvers/generic").glob("weighted.col*")):
        shutil.copy(file, users_folder)
    searches = ["var2/val3", "tabu"]
    specs = ["bin_packing.py:items=30", "weighted.col:problem=weighted_coloring.py"]
    campaign = f"instances = {specs}\nsolvers = {searches}\nseeds = 1\n[budget]\niterations = 3000"
    (users_folder / "own.toml").write_text(campaign)
    hlsbench("run", "own.toml", **installed)
    query = "SELECT problem, count(*), count(objective) FILTER (solver = 'tabu')"
    found = rows(users_folder / "results.duckdb", f"{query} FROM runs GROUP BY 1 ORDER BY 1")
    assert found == [("bin-packing", 2, 1), ("weighted-coloring", 2, 1)]

    hlsbench("package", "--yes", "--output", "referee", **installed)
    check_package(referee := users_folder / "referee", environment)
    again = hlsbench("run", "campaign.toml", "--dry-run", **installed | {"cwd": referee})
    assert "4 stored, 0 to run" in again.stdout
    with browser_page() as page, dashboard(**installed) as address:
        page.goto(f"{address}/runs?problem=weighted-coloring")
        page.get_by_text("Download the assignment").wait_for()
        assert "Weight" in page.inner_text("body")


def test_the_wheel_runs_the_tutorial(environment, users_folder):
    need_program("cc")
    installed = {"program": (environment / "bin/hlsbench",), "cwd": users_folder}
    tutorial = ROOT / "docs/tutorial.md"
    with chdir(users_folder):
        assert follow(tutorial, environment / "bin/hlsbench") == tutorial.read_text()
    query = "SELECT solver, count(objective), count(evaluations) FROM campaign_runs"
    assert rows(
        users_folder / "results.duckdb", f"{query} WHERE campaign = 'study' GROUP BY 1 ORDER BY 1"
    ) == [
        ("firstfit", 20, 0),
        ("noisy", 20, 20),
        ("restarts", 20, 0),
        ("tabu", 20, 20),
        ("var2/duel", 20, 20),
        ("var2/duel:p=0.001", 20, 20),
    ]
    hlsbench("init", **installed)
    for campaign in ("campaign.toml", "demo", "c.toml"):
        assert "to run" in hlsbench("run", campaign, "--dry-run", **installed).stdout


def test_an_install_from_a_git_url_solves_an_instance(tmp_path, users_folder):
    repository = tmp_path / "repository"
    repository.mkdir()
    for name in (*SHIPPED, ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    git = [need_program("git"), "-C", repository, "-c", "user.name=test", "-c", "user.email=test"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        subprocess.run([*git, *arguments], check=True)
    program = install(tmp_path / "env", f"git+{repository.as_uri()}")
    done = hlsbench("solve", "instances/k5.col", "-s", "rlf", program=program, cwd=users_folder)
    assert re.search(r"objective +5\n", done.stdout)


def test_windows_is_refused_at_once():
    script = "import pathlib, sys; sys.platform = 'win32'; import harness.cli"
    said = hlsbench("-c", script, program=[sys.executable], status=1).stderr
    assert "WSL" in said
    assert "Traceback" not in said

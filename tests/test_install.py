"""The installed package, in environments that see the dependencies but not this checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.browser import browser_page, table_rows
from tests.command import dashboard, hlsbench, sql
from tests.graphs import clique, dimacs_text
from tests.needs import need_program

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


def test_the_wheel_runs_a_campaign_and_the_dashboard(tmp_path, users_folder):
    pip(sys.executable, "wheel", ROOT, "--wheel-dir", tmp_path)
    installed = {"program": install(tmp_path / "env", *tmp_path.glob("*.whl")), "cwd": users_folder}
    hlsbench("run", "c.toml", **installed)
    assert sql("SELECT DISTINCT objective FROM runs", **installed) == [{"objective": 5}]
    assert "to run" in hlsbench("run", "demo", "--dry-run", **installed).stdout
    with browser_page() as page, dashboard(**installed) as address:
        page.goto(address)
        assert {row[1] for row in table_rows(page)[:2]} == {"var2/val3", "rlf"}


def test_an_install_from_a_git_url_runs_a_campaign(tmp_path, users_folder):
    repository = tmp_path / "repository"
    repository.mkdir()
    for name in (*SHIPPED, ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    git = [need_program("git"), "-C", repository, "-c", "user.name=test", "-c", "user.email=test"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        subprocess.run([*git, *arguments], check=True)
    program = install(tmp_path / "env", f"git+{repository.as_uri()}")
    assert "Mean rank" in hlsbench("run", "c.toml", program=program, cwd=users_folder).stdout

"""The manual's commands work, print what it shows, and its links lead somewhere."""

import re
import shlex

import pytest
import typer

import harness
from harness.cli import app
from solvers.search.hls import STRATEGIES
from tests.command import command_paths
from tests.manual import BLOCK, PAGES, ROOT, follow
from tests.needs import slow

# The tutorial is followed in an installed wheel, by tests/test_install.py.
TASKS = [p for p in PAGES if "```console" in p.read_text() and p.name != "tutorial.md"]
LONG = ("papers.md", "problems.md", "experiments.md")


@pytest.mark.parametrize(
    "page",
    [slow(page) if page.name in LONG else page for page in TASKS],
    ids=lambda page: page.name,
)
def test_a_page_shows_what_its_commands_print(page, folder, monkeypatch, request):
    if "--fetch" in "".join(b["text"] for b in blocks(page, "console")):
        monkeypatch.setenv("HLSBENCH_DATA", str(request.getfixturevalue("data")))
    if page.name == "problems.md":  # Stepping spares the compiling, which other tests cover.
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert follow(page) == page.read_text()
    if page.name == "README.md":
        check_the_demo_s_finding()


def check_the_demo_s_finding():
    """The paper's best strategy is significantly better than most of the other 14."""
    pairs = harness.Results(solvers=STRATEGIES).pairs()
    assert (pairs.better == "var2/val3").sum() >= 8


def test_a_page_with_another_output_is_noticed(folder):
    page = folder / "page.md"
    page.write_text("```console\n$ hlsbench solve queen:n=5\n...\nobjective 4\n...\n```\n")
    assert re.search(r"objective +5", follow(page))


def blocks(page, language):
    return [each for each in BLOCK.finditer(page.read_text()) if each["language"] == language]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_that_are_not_run_have_real_names_and_flags(page):
    commands = dict(command_paths(typer.main.get_command(app)))
    text = "".join(each["text"] for each in blocks(page, "sh")).replace("\\\n", "")
    for line in re.findall(r"(?m)^hlsbench (.*)", text):
        words = shlex.split(line, comments=True)
        command = commands.get(tuple(words[:2])) or commands[tuple(words[:1])]
        known = {flag for each in command.params for flag in each.opts}
        if "--slurm" in words:
            known.add("--account")  # It goes to sbatch.
        assert {word for word in words if word.startswith("-")} <= known, line


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in PAGES[0].read_text()] == []

import csv
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import InputError, InputWarning, load
from tests.graphs import dimacs_text, graphs

CLEAN = "c café\np edge 5 3\ne 1 2\ne 2 3\ne 1 4\n"
EDGES = [[0, 1], [0, 3], [1, 2]]


def read(folder, content):
    path = folder / "graph.col"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("latin-1"),
        gzip.compress(CLEAN.encode("utf-16")),
        CLEAN.upper().replace(" ", "\t"),
        CLEAN.replace("\n", "  \n\nc late\n"),
        CLEAN.replace("edge", "col"),
        CLEAN.replace("5 3", "5 6"),
        CLEAN + "e 2 1\ne 3 2\ne 4 1\n",
        CLEAN + "\x1a",
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    graph = read(tmp_path, content)
    assert (graph.variables, graph.edges.tolist()) == (5, EDGES)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("p edge 5 3\ne 1 2\n", "declares 3 edges but lists 1"),
        ("p edge 5 1\ne 0 1\n", "line 2: vertex 0; DIMACS counts from 1"),
        ("p edge 5 2\ne 1 2\ne 1 6\n", "line 3: vertex 6 of 5"),
        ("p edge 5 1\ne 1 x\n", "line 2: 'x' is not a whole number"),
        ("p edge 5 1\ne 1 99999999999999999999999\n", "line 2: vertex 9999"),
        ("p edge 5 0\np edge 5 0\n", "line 2: a second 'p' line"),
        ("p cnf 5 1\n1 -2 0\n", "line 1: 'p cnf' is not a"),
        ("p edge 99999999999 0\n", "past the limit of 10,000,000 vertices"),
        ("<!DOCTYPE html>\n<html>\n", "it is a web page"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"graph\.col: .*{cause}"):
        read(tmp_path, content)


def test_a_self_loop_is_dropped_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="self-loop.*vertex 3"):
        assert read(tmp_path, CLEAN.replace("5 3", "5 4") + "e 3 3\n").edges.tolist() == EDGES


def test_a_fault_deep_in_a_large_file_has_its_line_number(tmp_path):
    with pytest.raises(InputError, match="line 200002: vertex 3 of 2"):
        read(tmp_path, "p edge 2 1\r\n" + "e 1 2\r\n" * 200_000 + "e 1 3\r\n")


@given(graphs())
def test_what_is_written_is_read(tmp_path, graph):
    assert read(tmp_path, dimacs_text(graph)).fingerprint == graph.fingerprint


@pytest.mark.filterwarnings("ignore::instances.InputWarning")
@given(st.integers(0, len(CLEAN)), st.integers(0, 4), st.binary(max_size=4))
def test_a_mangled_file_is_read_or_refused(tmp_path, at, removed, added):
    content = CLEAN.encode()
    try:
        graph = read(tmp_path, content[:at] + added + content[at + removed :])
    except InputError as error:
        message = str(error)
        assert "graph.col: " in message
    else:
        assert graph.edges.max(initial=-1) < graph.variables


@pytest.mark.filterwarnings("ignore:.*self-loop")
def test_every_published_graph_has_its_listed_size_and_value(data):
    rows = csv.DictReader((data / "best-known.csv").read_text().splitlines())
    listed = {row["instance"]: row for row in rows}
    paths = list((data / "dimacs").glob("*.col"))
    assert len(paths) >= 59
    for path in paths:
        graph, row = load(path), listed[path.stem]
        expected = [int(row[key]) for key in ("variables", "constraints", "best_known")]
        assert [graph.variables, graph.constraints, graph.best_known] == expected, path

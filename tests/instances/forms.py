"""Writes a graph in the forms in which people bring one, with networkx and pandas where they can.

Each form takes a networkx graph and a `random.Random`. One that cannot state a vertex without
edges takes those out of the graph.
"""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from itertools import combinations, islice

import networkx as nx
import pandas as pd

TREES = "Ash Birch Cedar Elm Fir Oak Pine Yew Larch Alder Hazel Rowan Lime Maple Beech Holly"
HEADINGS = [None] * 4 + [("from", "to"), ("Source", "Target"), ("node1", "node2"), ("Wer", "Wen")]


def random_graph(draws, named=True):
    n = draws.choice([2, 3, 4, 5, 6, 8, 12, 20, 45])
    p = draws.choice([1 / n, 2 / n, 0.3, 0.6, 0.9])
    graph = nx.gnp_random_graph(n, p, seed=draws.randrange(2**30))
    words = TREES.split()
    names = [
        lambda v: v,
        lambda v: v + 1,
        lambda v: f"v{v}",
        lambda v: words[v % 16] + "wood" * (v // 16),
        lambda v: f"{v + 1:04}",
    ]
    return nx.relabel_nodes(graph, draws.choice(names[: 5 if named else 2]))


def lines(rows, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def pairs_of(graph, draws, keep_lone=False):
    if not keep_lone:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    edges = list(graph.edges)
    if draws.random() < 0.4:
        edges = [draws.sample(edge, 2) for edge in draws.sample(edges, len(edges))]
    return edges


def edge_list(graph, draws):
    rows, heading = pairs_of(graph, draws), draws.choice(HEADINGS)
    return lines([heading] * bool(heading) + rows, draws.choice(" ,;\t"))


def weighted(graph, draws):
    weight = draws.choice([lambda: draws.randint(1, 9), lambda: draws.randint(1, 99), draws.random])
    rows, heading = [(*e, weight()) for e in pairs_of(graph, draws)], draws.choice(HEADINGS)
    return lines([(*(heading or ()), "weight")] * bool(heading) + rows, draws.choice(" ,\t"))


def indexed(graph, draws):
    rows = [(at, *edge) for at, edge in enumerate(pairs_of(graph, draws), draws.randint(0, 1))]
    heading = draws.choice(
        [None, ("", 0, 1), ("id", "a", "b"), ("", "from", "to"), ("No", "Wer", "Wen")]
    )
    return lines([heading] * bool(heading) + rows, ",")


def with_sizes(graph, draws):
    rows = pairs_of(graph, draws, keep_lone=all(isinstance(v, int) for v in graph))
    n, m = len(graph), len(rows)
    sizes = [f"{n} {m}", f"{n} {m}", f"{n}", f"{n}\n{m}", f"{n} {n} {m}", f"NODES: {n}\nEDGES: {m}"]
    weights = [[draws.randint(1, 9)] for _ in rows] if draws.random() < 0.2 else [[]] * m
    rows = [(*row, *weight) for row, weight in zip(rows, weights, strict=True)]
    return f"{draws.choice(sizes)}\n{lines(rows)}"


def with_lone_vertices(graph, draws):
    rows = [(v, "") for v in nx.isolates(graph)] + pairs_of(graph, draws, keep_lone=True)
    heading = draws.choice(HEADINGS)
    return lines([heading] * bool(heading) + rows[:: draws.choice([1, -1])], ",")


def printed(graph, draws):
    rows = list(map(tuple, pairs_of(graph, draws)))
    arrow = draws.choice([" -- ", " -> ", "->", " - "])
    table = lines(
        [("", "from", "to", ""), ("", "---", "---", "")] + [("", *r, "") for r in rows], "|"
    )
    return draws.choice([str(rows), lines([row] for row in rows), lines(rows, arrow), table])


def adjacency(graph, draws):
    full = [[v, *graph[v]] for v in graph]
    rows = draws.choice([full, [line.split() for line in nx.generate_adjlist(graph)]])
    outer, inner = draws.choice(
        [(" ", " "), (",", ","), (": ", " "), (": ", ", "), (";", ","), (",", ";")]
    )
    top = draws.choice(["", "", f"vertex{outer}neighbors\n", f"{len(graph)}\n"])
    return top + "".join(f"{v}{outer}{inner.join(map(str, rest))}\n" for v, *rest in rows)


def cliques(graph, draws):
    """A lone vertex at the top would be the very text of a size line, so those come last."""
    found = [sorted(clique) for clique in islice(nx.find_cliques(graph), 200)]
    covered = {frozenset(pair) for clique in found for pair in combinations(clique, 2)}
    found += [sorted(edge) for edge in graph.edges if frozenset(edge) not in covered]
    return sorted(draws.sample(found, len(found)), key=lambda clique: len(clique) == 1)


def groups(graph, draws):
    return lines(cliques(graph, draws), draws.choice(" ,"))


def memberships(graph, draws):
    student = draws.choice([lambda s: f"s{s}", lambda s: 70001 + s])
    rows = [(student(s), v) for s, exams in enumerate(cliques(graph, draws) * 2) for v in exams]
    heading = draws.choice(
        [None, ("student", "exam"), ("Student ID", "Course code"), ("Wer", "Was")]
    )
    rows = [heading] * bool(heading) + rows
    return lines(rows, ",")


def matrix(graph, draws):
    frame = nx.to_pandas_adjacency(graph, dtype=draws.choice([int, float]))
    header, index = (draws.random() < 0.5 for _ in range(2))
    text = frame.to_csv(header=header, index=index, sep=draws.choice(" ,\t"))
    return f"{len(graph)}\n" * (draws.random() < 0.2) + text


def numbered(graph):
    return nx.convert_node_labels_to_integers(graph, 1)


def metis(graph, draws):
    graph = numbered(graph)
    return f"{len(graph)} {graph.size()}\n" + lines(graph[v] for v in graph)


def marked(graph, draws):
    graph = numbered(graph)
    n, m, edges = len(graph), graph.size(), list(graph.edges)
    return draws.choice(
        [
            f"p tw {n} {m}\n{lines(edges)}",
            f"made by a tool\np\xa0edge\xa0{n}\xa0{m}\n"
            + lines((("e", *e) for e in edges), "\xa0"),
            f"%%MatrixMarket matrix coordinate pattern symmetric\n%{n} {n} {m}\n{lines(edges)}",
            lines((v, f"node {v}") for v in graph) + f"#\n{lines(edges)}",
            f"graph G {{\n{lines([f'{v};'] for v in graph)}{lines(edges, ' -- ')}}}\n",
            "\n".join(nx.generate_graphml(graph)),
            "\n".join(nx.generate_gml(graph)),
            nx.to_graph6_bytes(graph, header=draws.random() < 0.5).decode(),
            nx.to_sparse6_bytes(graph, header=draws.random() < 0.5).decode(),
        ]
    )


def konect(graph, draws):
    return "% sym positive\n" + lines((*edge, 1, 1262304000) for edge in pairs_of(graph, draws))


def workbook(graph, draws):
    frame, file = pd.DataFrame(pairs_of(graph, draws), columns=["from", "to"]), io.BytesIO()
    frame.to_excel(file, header=draws.random() < 0.5, index=draws.random() < 0.5)
    return file.getvalue()


FORMS = [
    *(edge_list, weighted, indexed, with_sizes, with_lone_vertices, printed, adjacency, groups),
    *(memberships, matrix, metis, marked, konect, workbook),
]


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


PACKINGS = [
    *(gzip.compress, bz2.compress, lambda content: lzma.compress(content, preset=0)),
    lambda content: zipped({"data/graph": content, "__MACOSX/._graph": b"\0", "README": b"Hi"}),
    lambda content: tarred({"x/out.x": content, "x/meta.x": b"name: x", "x/README.x": b"Hi"}),
]

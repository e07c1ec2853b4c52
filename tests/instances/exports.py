"""Writes known enrolments and neighbors as registries and planning tools export them.

The columns are shuffled, renamed and mixed with others that only look useful.
"""

import csv
import io
from dataclasses import dataclass
from itertools import combinations, pairwise

from tests.instances.forms import TREES

SUBJECTS = ["MAT", "PHY", "BIO", "ART"]
WORDS = TREES.split()
STUDENT = ["Student ID", "student", "Candidate No", "reg_no", "alumno", "Matrikel", "who"]
EXAM = ["Module", "Exam", "Course Code", "paper", "sub_code", "asignatura", "what"]
ENDS = [
    *[("from", "to"), ("Source Cell", "Target Cell"), ("src_NAME", "nbr_NAME")],
    *[("area", "border"), ("Wer", "Wen"), ("serving", "adjacent")],
]


@dataclass
class Export:
    text: str
    settings: str
    vertices: set
    edges: set


def _table(draws, columns, keys, once=()):
    """`keys` has the headings for each setting. A column in `once` leaves repeated cells empty."""
    headings = draws.sample(list(columns), len(columns))
    for heading in once:
        cells = columns[heading]
        columns[heading] = ["" if at and cells[at - 1] == c else c for at, c in enumerate(cells)]
    file, by_number = io.StringIO(), draws.random() < 0.3
    writer = csv.writer(
        file, delimiter=draws.choice(",,;\t"), lineterminator=draws.choice(["\n", "\r\n"])
    )
    writer.writerows([headings, *zip(*map(columns.get, headings), strict=True)])

    def name(heading):
        return str(headings.index(heading) + 1) if by_number else heading

    settings = [f"{key}={joint.join(map(name, names))}" for key, (joint, names) in keys.items()]
    return file.getvalue(), ",".join(settings)


def _extras(draws, kinds, taken):
    chosen = draws.sample(list(kinds), draws.randint(0, 3))
    return {heading: kinds[heading]() for heading in chosen if heading not in taken}


def enrolments(draws):
    form = draws.choice(["long", "long", "joined", "once", "list", "wide", "ticks", "class lists"])
    numbers = [101, 102, 205, 310]
    codes = draws.sample([(s, n) for s in SUBJECTS for n in numbers], draws.randint(6, 14))
    style = "{} {}" if form == "joined" else draws.choice(["{}{}", "{} {}", "{}-{}"])
    exams = [style.format(*code) for code in codes]
    first = draws.choice(["{}", "s{}", "2024/{}"])
    sitting = {
        first.format(7001 + at): draws.sample(
            exams, draws.randint(2, 4) if at < 3 else draws.randint(1, 4)
        )
        for at in range(draws.choice([8, 20, 120]))
    }
    sat = [exam for exam in exams if any(exam in own for own in sitting.values())]
    student, exam = draws.choice(STUDENT), draws.choice(EXAM)
    keys, once = {"student": ("", [student]), "exam": ("", [exam])}, []
    people = list(sitting)
    if form in ("long", "joined", "once"):
        people, taken = map(list, zip(*((s, e) for s in sitting for e in sitting[s]), strict=True))
        columns = {student: people, exam: taken}
        once = [student] * (form == "once")
        if form == "joined":
            subject, number = draws.choice([("Subject", "Catalog Number"), ("dept", "no")])
            parts = zip(*map(str.split, columns.pop(exam)), strict=True)
            columns |= dict(zip((subject, number), parts, strict=True))
            keys["exam"] = ("+", [subject, number])
    elif form == "list":
        joint = draws.choice([", ", ";", "|", "\n"])
        columns = {student: people, exam: [joint.join(sitting[s]) for s in people]}
    elif form == "wide":
        series = {
            f"{exam} {n + 1}": [[*sitting[s], "", "", ""][n] for s in people] for n in range(4)
        }
        columns, keys["exam"] = {student: people} | series, ("|", list(series))
        if draws.random() < 0.4:
            columns |= {f"Tier {n}": [draws.choice("FH") for _ in people] for n in (1, 2, 3, 4)}
    elif form == "ticks":
        marks = draws.choice([("0", "1"), ("", "x"), ("No", "Yes")])
        ticks = {e: [marks[e in sitting[s]] for s in people] for e in sat}
        columns, keys["exam"] = {student: people} | ticks, ("|", sat)
    else:
        student = draws.choice(["Students", "Roll"])
        lists = [", ".join(s for s in people if e in sitting[s]) for e in sat]
        columns, keys["student"], people = {exam: sat, student: lists}, ("", [student]), sat
    order = {person: at for at, person in enumerate(dict.fromkeys(people))}
    extras = {
        "Name": lambda: [f"{WORDS[order[s] % 16]}, {chr(65 + order[s] // 16)}." for s in people],
        "Course": lambda: [("BSc Physics", "BA Art", "LLB")[order[s] % 3] for s in people],
        "Class": lambda: [f"9{'ABC'[order[s] % 3]}" for s in people],
        "Year": lambda: [1 + order[s] % 4 for s in people],
        "Grade": lambda: [draws.choice("ABCDE") for _ in people],
        "nota": lambda: [draws.randint(30, 99) for _ in people],
        "id": lambda: range(1, len(people) + 1),
        "Term": lambda: ["Spring 2026"] * len(people),
    }
    columns |= _extras(draws, extras, columns)
    edges = {frozenset(pair) for own in sitting.values() for pair in combinations(own, 2)}
    return Export(*_table(draws, columns, keys, once), set(sat), edges)


def neighbors(draws):
    form = draws.choice(["long", "long", "joined", "sites", "once", "list", "wide"])
    sectors = [(f"S{site}", sector) for site in range(1, draws.randint(4, 9)) for sector in "ABC"]
    if form in ("joined", "sites"):
        names = [f"{site}{' ' if form == 'joined' else '_'}{sector}" for site, sector in sectors]
    else:
        names = draws.choice([WORDS, [f"{w} Ward" for w in WORDS], range(301, 317)])
        names = list(map(str, names))[: draws.randint(7, 16)]
    edges = {frozenset(pair) for pair in combinations(names, 2) if draws.random() < 0.3}
    edges |= {frozenset(pair) for pair in pairwise(names)}
    around = {a: [b for b in names if {a, b} in edges] for a in names}
    one, other = draws.choice(ENDS)
    keys, once, rows = {"from": ("", [one]), "to": ("", [other])}, [], len(names)
    if form == "list":
        joint = draws.choice([", ", ";", "|"])
        columns = {one: names, other: [joint.join(around[a]) for a in names]}
    elif form == "wide":
        most = max(map(len, around.values()))
        series = {f"n{n + 1}": [[*around[a], *[""] * most][n] for a in names] for n in range(most)}
        columns, keys["to"] = {one: names} | series, ("|", list(series))
    else:
        pairs = [(a, b) for a in names for b in around[a]]
        columns, rows = dict(zip((one, other), zip(*pairs, strict=True), strict=True)), len(pairs)
        once = [one] * (form == "once")
        parts = draws.choice([("Source {}", "Target {}"), ("{}", "N{}")])
        for key, heading, part in zip(keys, (one, other), parts, strict=True):
            if form == "sites":
                columns[part.format("Site")] = [cell[:-2] for cell in columns[heading]]
            elif form == "joined":
                headings = [part.format("Site"), part.format("Sector")]
                split = zip(*map(str.split, columns.pop(heading)), strict=True)
                columns |= dict(zip(headings, split, strict=True))
                keys[key] = ("+", headings)
    extras = {
        "OBJECTID": lambda: range(1, rows + 1),
        "LENGTH": lambda: [round(draws.uniform(1, 99), 1) for _ in range(rows)],
        "HO Attempts": lambda: [draws.randint(0, 900) for _ in range(rows)],
        "kind": lambda: [draws.choice(["land", "river", "road"]) for _ in range(rows)],
    }
    columns |= _extras(draws, extras, columns)
    return Export(*_table(draws, columns, keys, once), set(names), edges)

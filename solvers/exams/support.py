"""The tables and the solvers of exam timetabling."""

from solvers.exams import auto, dsatur
from solvers.exams.tables import ExamTables
from solvers.search.support import SearchSupport

SUPPORT = SearchSupport(
    tables=lambda session, run: ExamTables(session),
    defaults={
        "val3": {"p": 0.01},
        "val4": {"p": 0.01},
        "val5": {"p": 0.002},
        "sa": {"hot": 0.05, "cold": 0.001},
    },
    greedy=dsatur.solve,
    solvers=(dsatur.SOLVER, auto.SOLVER),
)

"""Finds stored runs that contradict themselves or each other.

A ranking at a cutoff reads a run's history, whose earlier solutions are not stored and so cannot be
verified. What can be checked is that the history leads to the solution that is stored.
"""

from harness.store.connection import Connection

_FAULTS = {
    "its history has a better solution than the one that is stored": (
        "list_min([s.objective FOR s IN found]) < objective"
    ),
    "its history does not end with the solution that is stored": (
        "objective IS NOT NULL AND len(history) > 0"
        " AND found[-1].objective IS DISTINCT FROM objective"
    ),
    "it is stored as unsolved, but its history has a solution": (
        "status = 'unsolved' AND list_min([s.objective FOR s IN found]) <= most_k"
    ),
    "a solution in its history is no better than the one before it": (
        "list_bool_or([found[i].objective >= found[i - 1].objective FOR i IN later])"
    ),
    "the time or the evaluations in its history go backward": (
        "list_bool_or([found[i].seconds < found[i - 1].seconds - $slack"
        " OR found[i].evaluations < found[i - 1].evaluations FOR i IN later])"
        " OR found[1].seconds < -$slack OR found[1].evaluations < 0"
    ),
    "its history and its seconds_to_best differ on when the solution came": (
        "objective IS NOT NULL AND abs(found[-1].seconds - seconds_to_best) > $slack"
    ),
    "its solution came after its end": (
        "seconds_to_best > seconds + $slack OR evaluations_to_best > evaluations"
    ),
    "its history has fewer evaluations than its evaluations_to_best": (
        "found[-1].evaluations < evaluations_to_best"
    ),
}
_SLACK_SECONDS = "CASE WHEN harness_seconds IS NULL THEN 0.05 ELSE 1e-6 END"
"""Runs of releases 1 and 2 get more slack, as their clock could step back between threads."""
_CONTRADICTIONS = f"""
    SELECT * FROM (
        SELECT run_id, name, solver,
            CASE {" ".join(f"WHEN {test} THEN '{fault}'" for fault, test in _FAULTS.items())} END
                AS fault
        FROM (
            SELECT *, [s FOR s IN history IF s.objective IS NOT NULL] AS found,
                range(2, len(found) + 1) AS later
            FROM _store.judged_runs
        )
        JOIN _store.cells USING (cell_id) JOIN _store.instances USING (instance_id)
    )
    WHERE fault IS NOT NULL ORDER BY ALL
""".replace("$slack", _SLACK_SECONDS)
_DUPLICATES = """
    SELECT run_id, any_value(name), any_value(solver), 'it is stored more than once'
    FROM (
        SELECT min(run_id) AS run_id, cell_id FROM _store.runs
        GROUP BY cell_id, seed HAVING count(*) > 1
        UNION
        SELECT run_id, min(cell_id) FROM _store.runs GROUP BY run_id HAVING count(*) > 1
        UNION
        SELECT run_id, cell_id FROM _store.runs
        WHERE cell_id IN (SELECT cell_id FROM _store.cells GROUP BY ALL HAVING count(*) > 1)
    )
    LEFT JOIN _store.cells USING (cell_id) LEFT JOIN _store.instances USING (instance_id)
    GROUP BY run_id ORDER BY ALL
"""


def inconsistencies(connection: Connection) -> list[tuple[str, str, str, str]]:
    """Return the id, the instance, the solver and the fault of each such run."""
    return [
        row for query in (_DUPLICATES, _CONTRADICTIONS) for row in connection.sql(query).fetchall()
    ]

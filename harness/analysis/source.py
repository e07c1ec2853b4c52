"""The way back from scores to the runs behind them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.store.connection import Connection
from harness.store.database import read

Pair = tuple[str, str]
"""An instance and a solver."""

_CHOSEN = """
    WITH chosen AS NOT MATERIALIZED (
        SELECT * FROM {runs}
        JOIN (
            SELECT unnest(ids) AS cell_id, generate_subscripts(ids, 1) - 1 AS pair
            FROM (SELECT string_split($cells, ' ') AS ids)
        ) USING (cell_id)
        SEMI JOIN (FROM _store.campaign_seeds WHERE campaign = $campaign) USING (seed)
    )
"""


@dataclass(frozen=True)
class RunSource:
    """A query reads `chosen`: the campaign's runs of some pairs, which `pair` numbers."""

    database: Path
    campaign: str
    seeds: Sequence[int]
    cells: Mapping[Pair, str]
    runs: str
    """SQL for the runs as they count."""

    def rows(self, pairs: Sequence[Pair], query: str, **values: object) -> list[tuple[Any, ...]]:
        with self._result(pairs, query, values) as result:
            return result.fetchall()

    def columns(self, pairs: Sequence[Pair], query: str, **values: object) -> list[NDArray[Any]]:
        """Run a query, and return its columns as arrays. It must give no NULL."""
        with self._result(pairs, query, values) as result:
            return [np.asarray(column) for column in result.fetchnumpy().values()]

    @contextmanager
    def _result(
        self, pairs: Sequence[Pair], query: str, values: dict[str, object]
    ) -> Iterator[Connection]:
        cells = " ".join(self.cells[pair] for pair in pairs)
        with read(self.database) as connection:
            yield connection.execute(
                _CHOSEN.format(runs=self.runs) + query,
                {"cells": cells, "campaign": self.campaign} | values,
            )

"""What the store already holds of a campaign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness.campaigns.campaign import Campaign
from harness.store.cell_ids import stored_ids
from harness.store.connection import exists
from harness.store.database import read
from harness.store.journal import journals, read_rows
from harness.store.queries.planning import stored_runs


@dataclass(frozen=True)
class Stored:
    runs: NDArray[np.bool_]
    """Whether each run is stored, by cell and seed."""
    instances: frozenset[str] = frozenset()
    dropped_runs: int = 0
    """Runs that belong to a campaign of this name now, and are not in this definition of it."""


def as_stored(path: Path, campaign: Campaign) -> Campaign:
    """The campaign, with each cell under the id that it has in this database."""
    if not exists(path):
        return campaign
    with read(path) as connection:
        contents = (instance.fingerprint for instance in campaign.instances)
        ids = stored_ids(connection, contents, campaign.name)
    return replace(campaign, stored_ids={key: id for key, id in ids.items() if key != id})


def find_stored(path: Path, campaign: Campaign, void: Sequence[str] = ()) -> Stored:
    """Find the stored runs.

    One that waits in a journal counts, and one whose status is `void` does not.
    """
    cells = {cell.id: index for index, cell in enumerate(campaign.cells)}
    seeds = {seed: index for index, seed in enumerate(campaign.seeds)}
    runs = np.zeros((len(cells), len(seeds)), np.bool_)
    # Journals first: a row only ever moves from there to the database.
    for journal in journals(path):
        for row in read_rows(journal):
            cell_id, seed = row.values.get("cell_id"), row.values.get("seed")
            if row.table == "runs" and cell_id in cells and seed in seeds:
                runs[cells[cell_id], seeds[seed]] |= row.values["status"] not in void
    if not exists(path):
        return Stored(runs)

    with read(path) as connection:
        found, instances, dropped = stored_runs(connection, campaign.name, cells, seeds, void)
    runs[np.asarray(found["cell_id_at"]), np.asarray(found["seed_at"])] = True
    return Stored(runs, instances, dropped)

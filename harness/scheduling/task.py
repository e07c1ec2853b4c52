"""The Ray task. It is sent by value, so that a node without this code can still say so."""

from collections.abc import Iterator
from typing import Any


def remote_task() -> Any:
    import ray

    def run_batch(code: str, runs: bytes, shipped: dict[str, Any]) -> Iterator[object]:
        """Yields deliveries, or else the node's id and why it is refused."""
        import pickle

        import ray

        node = ray.get_runtime_context().get_node_id()
        try:
            from harness.runs.provenance import code_version

            if code_version() != code:
                yield node, f"it has hlsbench {code_version()}, and this is {code}"
                return
            from harness.scheduling import batch, supervisor
        except ImportError as error:
            yield node, f"it lacks hlsbench {code} ({error})"
            return
        try:
            yield from batch.run_batch(pickle.loads(runs), lambda key: ray.get(shipped[key]))
        except supervisor.UnfitError as error:
            yield node, f"it cannot start a run: {error}"

    return ray.remote(num_cpus=1, max_retries=0)(run_batch)

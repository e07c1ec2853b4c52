"""Takes importing and numba's compiling off the clock of a user's function, without being asked."""

import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from solvers.engine.clock import Clock, Purpose
from solvers.plugins.importing import is_users_file


@contextmanager
def overheads_off(clock: Clock, seed: int) -> Iterator[None]:
    """Within this block, the clock pauses for each import and for each compilation.

    The generators that compiled code draws from are seeded, as soon as numba is imported.
    """
    machinery: Any = sys.modules["importlib._bootstrap"]
    find_and_load = machinery._find_and_load

    def timed_import(name: str, *arguments: Any) -> Any:
        if name in sys.modules:
            return find_and_load(name, *arguments)
        is_during_a_run = clock.paused_for is not Purpose.IMPORTING
        with clock.paused(Purpose.IMPORTING) as pause:
            module = find_and_load(name, *arguments)
            if name == "numba":
                adopt_numba()
            # The user's own module could do anything, and it is imported again in every run.
            if is_during_a_run and is_users_file(getattr(module, "__file__", None) or ""):
                pause.purpose = Purpose.SOLVER
        return module

    def adopt_numba() -> None:
        stack.enter_context(_compiling_off(clock))
        seed_numba(seed)

    with ExitStack() as stack:
        if "numba" in sys.modules:
            stack.enter_context(_compiling_off(clock))
        # Python calls this function for each module that is not loaded yet. It has no public
        # hook that surrounds a whole import.
        machinery._find_and_load = timed_import
        stack.callback(setattr, machinery, "_find_and_load", find_and_load)
        yield


def seed_numba(seed: int) -> None:
    """Do what `random.seed` and `np.random.seed` do in compiled code, without compiling any."""
    if "numba" in sys.modules:
        from numba import _helperlib

        for state in (_helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()):
            _helperlib.rnd_seed(state, seed % 2**32)


def _compiling_off(clock: Clock) -> AbstractContextManager[object]:
    """Pause the clock while numba holds its compiler's lock, as it does to compile or load its
    cache."""
    from numba.core import event

    pauses: dict[int, list[AbstractContextManager[object]]] = defaultdict(list)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            pause = clock.paused(Purpose.COMPILING)
            pause.__enter__()
            pauses[threading.get_ident()].append(pause)

        def on_end(self, _: object) -> None:
            if open_pauses := pauses[threading.get_ident()]:
                open_pauses.pop().__exit__(None, None, None)

    listening: AbstractContextManager[object]
    listening = event.install_listener("numba:compiler_lock", Listener())
    return listening

"""HEAD, the C++ solver that PEER_HEAD names."""

import os
import re
import resource
import subprocess
from pathlib import Path


def head_program():
    if not os.environ.get("PEER_HEAD"):
        print("PEER_HEAD does not name HEAD's program, so there is no ratio.")
        return None
    return Path(os.environ["PEER_HEAD"]).absolute()


def run_head(program, path, k, seed, flags):
    """CPU seconds without loading, and conflicts."""
    loading, _ = _run(program, path, k, seed, ["-t", "-i", 1])
    seconds, conflicts = _run(program, path, k, seed, flags)
    return seconds - loading, conflicts


def _run(program, path, k, seed, flags):
    """HEAD takes only short paths, so it runs beside the file."""
    command = list(map(str, [program, "-q", *flags, "-d", seed, path.name, k]))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    env = os.environ | {"OMP_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1"}
    output = subprocess.check_output(command, cwd=path.parent, env=env, text=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, int(re.findall(r"nb conflicted edges: (\d+)", output)[-1])

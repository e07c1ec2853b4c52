"""Reading a DIMACS file: against a plain Python loop, and as the file grows tenfold."""

import tempfile
import time
import tracemalloc
from pathlib import Path
from statistics import median

import numpy as np

from instances import load

EDGES = 4_000_000
MEAN_DEGREE = 40
ROUNDS = 7


def write(folder, edges):
    """In random order and direction, which costs the reader a real sort."""
    vertices = 2 * edges // MEAN_DEGREE
    draws, path = np.random.default_rng(1), Path(folder, f"{edges}.col")
    u = draws.integers(vertices, size=edges)
    v = (u + draws.integers(1, vertices, edges)) % vertices
    numbers = tuple((np.column_stack([u, v]) + 1).ravel().tolist())
    path.write_text(f"p edge {vertices} {edges}\n" + "e %d %d\n" * edges % numbers)
    return path


def plain_loop(path):
    pairs = []
    with path.open() as file:
        for line in file:
            if line[0] == "e":
                _, u, v = line.split()
                pairs.append((int(u), int(v)))
    return pairs


def seconds(read, path):
    started = time.process_time()
    result = read(path)
    elapsed = time.process_time() - started
    del result
    return elapsed


def peak_bytes(path):
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    print(f"reading: a DIMACS file of {EDGES:,} edges; medians of {ROUNDS} interleaved rounds")
    with tempfile.TemporaryDirectory() as folder:
        small, large = write(folder, EDGES // 10), write(folder, EDGES)
        rounds = [
            (seconds(load, large), seconds(plain_loop, large), seconds(load, small))
            for _ in range(ROUNDS)
        ]
        peak, small_peak = peak_bytes(large), peak_bytes(small)
    ours, plain, _ = map(median, zip(*rounds, strict=True))
    print(f"ours {ours:.2f} s and {peak / 1e6:.0f} MB, plain loop {plain:.2f} s")
    print(f"speed against the plain loop   {median(b / a for a, b, _ in rounds):5.1f}")
    print(f"time for ten times the edges   {median(a / c for a, _, c in rounds):5.1f}")
    print(f"memory for ten times the edges {peak / small_peak:5.1f}")

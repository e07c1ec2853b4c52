"""The benchmarks behind `make bench`: all of them, or those named."""

import sys

from harness.provenance import cpu_model
from tests.perf import tabu_speed

BENCHMARKS = {"tabu": tabu_speed.main}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"unknown benchmark {min(unknown)}; choose from: {', '.join(BENCHMARKS)}")
print(f"CPU: {cpu_model()}")
for name in sys.argv[1:] or BENCHMARKS:
    print()
    BENCHMARKS[name]()

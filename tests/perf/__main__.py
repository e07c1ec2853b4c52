"""The benchmarks behind `make bench`: the quick ones, or those named."""

import sys

from harness.provenance import cpu_model
from tests.perf import fap_strength, reading_speed, scheduling, tabu_speed

BENCHMARKS = {
    "tabu": tabu_speed.main,
    "reading": reading_speed.main,
    "scheduling": scheduling.main,
    "fap": fap_strength.main,
}
USUAL = ("tabu", "reading", "scheduling")

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"unknown benchmark {min(unknown)}; choose from: {', '.join(BENCHMARKS)}")
print(f"CPU: {cpu_model()}")
for name in sys.argv[1:] or USUAL:
    print()
    BENCHMARKS[name]()

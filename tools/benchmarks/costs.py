"""Measure what each metric costs, into data/costs.csv.

Run `python tools/benchmarks/costs.py` on a quiet machine. A cost is the least processor time for one 512x384
colour pair with nothing remembered about either image. `iqa fit` and the notebook `beyond` use the numbers.
"""

import math
from functools import partial

from threadpoolctl import threadpool_limits
from timing import best_of

import iqa_core
from iqa_bench.datasets import distortions
from iqa_bench.fitting.costs import COSTS
from iqa_core.support.disk import write_text

ROUNDS = 5  # The metrics take turns, so that a change in the machine's speed falls on them all.


def score(metric: str, reference: distortions.Pixels, distorted: distortions.Pixels) -> float:
    return iqa_core.score(reference, distorted, metrics=[metric])[metric]


def main() -> None:
    reference = distortions.photographs((512, 384))["coffee"]
    distorted = distortions.jpeg(reference, 30)
    costs = dict.fromkeys(sorted(iqa_core.METRICS), math.inf)
    with threadpool_limits(1):
        for metric in [*costs] * ROUNDS:
            timing = best_of(partial(score, metric, reference, distorted), budget=0.05)
            costs[metric] = min(costs[metric], timing.seconds)
    rows = "".join(f"{metric},{1000 * seconds:.2f}\n" for metric, seconds in costs.items())
    print(rows, end="")
    write_text(COSTS, f"metric,milliseconds\n{rows}")


if __name__ == "__main__":
    main()

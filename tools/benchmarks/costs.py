"""Measure what `fused`, `fused_fast` and each of their members cost, into data/costs.csv.

Run `python tools/benchmarks/costs.py` on a quiet machine. A cost is the least processor time for one 512x384
colour pair with nothing remembered about either image. The notebook `beyond` plots the stored numbers.
"""

import math
from functools import partial

from threadpoolctl import threadpool_limits
from timing import best_of

import iqa_core
from iqa_bench.datasets import distortions
from iqa_core.support.disk import write_text
from iqa_papers.beyond_figures import COSTS
from iqa_papers.fused_training import MEMBERS

ROUNDS = 15  # The metrics take turns, so that a change in the machine's speed falls on them all.


def score(metric: str, reference: distortions.Pixels, distorted: distortions.Pixels) -> float:
    return iqa_core.score(reference, distorted, metrics=[metric])[metric]


def main() -> None:
    reference = distortions.photographs((512, 384))["coffee"]
    distorted = distortions.jpeg(reference, 30)
    costs = dict.fromkeys((*sorted(MEMBERS["fused"]), *MEMBERS), math.inf)
    with threadpool_limits(1):
        for metric in [*costs] * ROUNDS:
            costs[metric] = min(costs[metric], best_of(partial(score, metric, reference, distorted)).seconds)
    rows = "".join(f"{metric},{1000 * seconds:.1f}\n" for metric, seconds in costs.items())
    print(rows, end="")
    write_text(COSTS, f"metric,milliseconds\n{rows}")


if __name__ == "__main__":
    main()

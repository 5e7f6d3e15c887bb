"""Measure what `fused`, `fused_fast` and each of their members cost, into data/costs.csv.

Run `python benchmarks/costs.py` on a quiet machine. A cost is the least processor time for one 512x384
colour pair with nothing remembered about either image. The notebook `beyond` plots the stored numbers.
"""

from functools import partial

from threadpoolctl import threadpool_limits
from timing import best_of

import iqa_core
from iqa_core.datasets import distortions
from iqa_core.report.papers.beyond_figures import COSTS
from iqa_core.report.papers.fused_training import MEMBERS
from iqa_core.support.files import write_text


def score(metric: str, reference: distortions.Pixels, distorted: distortions.Pixels) -> float:
    return iqa_core.score(reference, distorted, metrics=[metric])[metric]


def main() -> None:
    reference = distortions.photographs((512, 384))["coffee"]
    distorted, lines = distortions.jpeg(reference, 30), ["metric,milliseconds"]
    for metric in (*sorted(MEMBERS["fused"]), *MEMBERS):
        call = partial(score, metric, reference, distorted)
        with threadpool_limits(1):
            call()  # Compiling and building filter banks are not timed.
            lines.append(f"{metric},{1000 * best_of(call, budget=0.7).seconds:.1f}")
        print(lines[-1])
    write_text(COSTS, "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()

"""Time the lasso on pairwise differences, with its cross-validation, on one core.

Run `python tools/benchmarks/lasso.py`. The tables are simulated: 16 correlated metrics, first in
TID2013's shape of 25 references with 120 versions, then with ten times as many versions.
"""

import time
import tracemalloc

import numpy as np
import pandas as pd

from iqa_core.fusions import LassoFusion

REFERENCES, METRICS = 25, 16


def main() -> None:
    random = np.random.default_rng(0)
    for versions in (120, 1200):
        quality = random.random(REFERENCES * versions)
        scores = pd.DataFrame(quality[:, None] + random.normal(0, 0.1, (len(quality), METRICS))).add_prefix(
            "m"
        )
        table = scores, quality + random.normal(0, 0.1, len(quality)), np.repeat(range(REFERENCES), versions)
        started = time.process_time()
        LassoFusion().fit(*table)
        seconds = time.process_time() - started
        tracemalloc.start()
        LassoFusion().fit(*table)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        pairs = REFERENCES * versions * (versions - 1) // 2
        print(f"{len(quality):6,} images, {pairs:10,} pairs: {seconds:.2f} s of CPU, {peak:.0f} MB at most")


if __name__ == "__main__":
    main()

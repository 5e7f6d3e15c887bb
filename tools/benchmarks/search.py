"""Time the search for CM and CM+: 35 metrics, 1,600 rows, up to seven members, on one core.

Run `python tools/benchmarks/search.py`. The table is simulated: every metric is a noisy, nonlinear view of
five hidden distortions, so that the columns are as strongly correlated as real ones.
"""

import time

import numpy as np
import pandas as pd

from iqa_core.fusions.power_fit import PowerSumFusion, ProductFusion

ROWS, METRICS, MEMBERS = 1600, 35, 7


def simulated_table(seed: int = 0) -> tuple[pd.DataFrame, pd.Series]:
    """Similarity-like, error-like and decibel-like columns in turn, and opinion scores."""
    random = np.random.default_rng(seed)
    distortions = random.gamma(1.5, 0.2, (ROWS, 5))
    columns = {}
    for number in range(METRICS):
        seen = distortions @ random.dirichlet(np.full(5, 3.0)) * random.lognormal(0, 0.15, ROWS)
        forms = (
            np.exp(-random.uniform(0.1, 3) * seen),
            seen ** random.uniform(0.5, 2),
            25 - 10 * np.log10(seen),
        )
        columns[f"metric_{number}"] = forms[number % 3]
    opinions = 8 * np.exp(-np.linalg.norm(distortions, axis=1)) + random.normal(0, 0.3, ROWS)
    return pd.DataFrame(columns), pd.Series(opinions)


def main() -> None:
    scores, opinions = simulated_table()
    for family in (ProductFusion, PowerSumFusion):
        family().fit(scores.iloc[:, :2], opinions)  # Compiling is not timed.
        started = time.process_time()
        fusion = family(MEMBERS).fit(scores, opinions)
        seconds = time.process_time() - started
        print(f"{fusion.model_.name:5} {seconds:6.1f} s of CPU, simulated raw PCC {fusion.correlation_:.4f}")


if __name__ == "__main__":
    main()

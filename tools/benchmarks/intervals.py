"""Measure how often a 95% interval holds the truth.

Run `python tools/benchmarks/intervals.py`. All scores are simulated, with fixed seeds.
"""

import click
import numpy as np
import pandas as pd

from iqa_core import stats

VERSIONS = 20
#: For each metric, the standard deviation of its error that a photograph's versions share, and of the rest.
ERRORS = {"by image": (0.2, 0.7), "by photograph": (0.5, 0.3), "better": (0.35, 0.3)}


def study(photographs: int, errors: dict[str, tuple[float, float]], seed: int) -> pd.DataFrame:
    """Opinion scores from 1 to 5, and a column for each metric of `errors`."""
    random = np.random.default_rng(seed)
    photograph = np.repeat(range(photographs), VERSIONS)
    table = pd.DataFrame({"photograph": photograph, "subjective": random.uniform(1, 5, photograph.size)})
    for name, (shared, own) in errors.items():
        error = random.normal(0, shared, photographs)[photograph] + random.normal(0, own, photograph.size)
        table[name] = table["subjective"] + error
    return table


def figures(table: pd.DataFrame, resamples: int, seed: int) -> pd.DataFrame:
    """Two SRCCs and a gain, each with its interval."""
    labelled = table.assign(benchmark="", row=table.index)
    rows = labelled.melt(labelled.columns.difference(list(ERRORS)), var_name="method", value_name="predicted")
    alone = stats.intervals(rows[rows["method"] != "better"], resamples=resamples, seed=seed)
    gain = stats.gains_over(
        rows[rows["method"] != "by image"], "by photograph", resamples=resamples, seed=seed
    )
    return pd.concat([alone, gain.rename(columns={"gain": "srcc"})]).set_index("method")


def coverage(photographs: int, studies: int) -> pd.Series:
    """The share of the studies whose interval holds the figure of a very large one."""
    truth = figures(study(20_000, ERRORS, studies), 2, 0)["srcc"]
    found = (figures(study(photographs, ERRORS, seed), 300, seed) for seed in range(studies))
    return pd.DataFrame(truth.between(ends["low"], ends["high"]) for ends in found).mean()


@click.command(help=__doc__)
@click.option("--studies", default=1000, show_default=True)
def main(studies: int) -> None:
    click.echo(pd.DataFrame({n: coverage(n, studies) for n in (8, 12, 25)}).to_string())


if __name__ == "__main__":
    main()

"""A synthetic score table whose opinion scores are a known sum of three of its columns."""

import numpy as np
import pandas as pd

TRUTH = {"m1": 4.0, "m3": -0.02, "m6": 1.5}


def linear_table(references=12, versions=20, noise=0.05, content=0.0, seed=0):
    """Scores, opinions and references. `content` scales an offset that each reference adds to m1."""
    rng = np.random.default_rng(seed)
    rows = references * versions
    groups = np.repeat(np.arange(references), versions)
    scores = pd.DataFrame(rng.random((rows, 1)) + rng.random((rows, 8)), columns=[f"m{i}" for i in range(8)])
    scores["m3"] *= 100
    opinions = 2 + scores[list(TRUTH)].to_numpy() @ list(TRUTH.values()) + rng.normal(0, noise, rows)
    scores["m1"] += content * rng.random(references)[groups]
    return scores, opinions, groups


def weights(model):
    """A linear model's coefficients on the unscaled scores."""
    return dict(zip(model.metrics, np.divide(model.coefficients, model.divisors), strict=True))

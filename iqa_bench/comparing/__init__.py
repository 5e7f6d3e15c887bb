"""From a new metric to the results section of its paper. `run.compare` is the way in."""

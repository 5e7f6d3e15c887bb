"""Models that combine metric scores: fit, predict, save. Knows tables only."""

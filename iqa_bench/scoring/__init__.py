"""Scores for many pairs or frames: users' functions, workers, progress and the cache."""

"""Scores for one pair, many pairs or video frames: registry, workers, progress and cache."""

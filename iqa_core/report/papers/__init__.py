"""The plumbing behind each notebook. It serves the notebooks alone, and is not public."""

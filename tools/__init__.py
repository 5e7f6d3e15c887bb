"""The maintainers' scripts, which `make` runs. They are not in the wheel."""

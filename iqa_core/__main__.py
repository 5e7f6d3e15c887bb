"""`python -m iqa_core` is the `iqa` command."""

from iqa_core import released

if __name__ == "__main__":
    released.cli.main(prog_name="iqa")

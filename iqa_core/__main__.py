"""`python -m iqa_core` is the `iqa` command."""

from iqa_core.cli import main

if __name__ == "__main__":
    main(prog_name="iqa")

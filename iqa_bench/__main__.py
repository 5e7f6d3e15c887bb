"""`python -m iqa_bench` is the `iqa` command."""

from iqa_bench.cli import main

if __name__ == "__main__":
    main(prog_name="iqa")

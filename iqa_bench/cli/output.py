"""The options and the writing that the commands share."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from iqa_bench.report.formats import Rows
    from iqa_core.support.disk import PathLike

# Those of `iqa_core.stats`, which is too slow to import for `iqa --help`.
MAPPINGS = click.Choice(["monotone", "published", "free"])
_CURVES = click.Choice([*MAPPINGS.choices, "four-parameter", "linear"])


def format_option_with(*more: str) -> Callable[[Any], Any]:
    """`--format`, for a command that has `more` formats than the usual three."""
    usage = "By default a table, or what the output file's name says."
    return click.option("--format", "form", type=click.Choice(["table", "csv", "json", *more]), help=usage)


format_option = format_option_with()
mapping_option = click.option(
    "--mapping",
    default="monotone",
    type=_CURVES,
    help="The curve behind PCC and RMSE; monotone by default. linear gives the raw PCC.",
)
output_option = click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file instead."
)


def form_of(form: str | None, output: Path | None) -> str:
    """The format asked for, or else the one that the output file's name says."""
    suffix = output.suffix[1:].lower() if output else ""
    return form or {"csv": "csv", "json": "json", "tex": "latex", "md": "markdown"}.get(suffix, "table")


def names_option(*declarations: str, help: str) -> Callable[[Any], Any]:
    """An option that takes names separated by commas, and may be repeated."""

    def split(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return [name.strip() for value in values for name in value.split(",") if name.strip()]

    return click.option(*declarations, multiple=True, callback=split, metavar="A,B", help=help)


def refuse_overwriting(output: Path | None, *inputs: PathLike | None) -> None:
    """Stop if the output file is one of the inputs, under any of its names."""
    if (
        output
        and output.exists()
        and any(path and Path(path).exists() and output.samefile(path) for path in inputs)
    ):
        raise click.ClickException(f"The output would overwrite the input {output}.")


def emit(
    rows: Rows,
    form: str | None,
    output: Path | None = None,
    *,
    nested: Any = None,
    text: str | None = None,
    simulated: bool = False,
) -> None:
    """Print or write `rows`. JSON is of `nested`, and the table is `text`, where those are given.

    If the opinion scores are `simulated`, each row and each entry of `nested` says so.
    """
    from iqa_bench.report.formats import as_columns, as_csv, as_json
    from iqa_core.support.disk import write_text

    form = form_of(form, output)
    if simulated:
        from iqa_bench.report.tables import STAMP

        rows = [{**row, "data": STAMP} for row in rows]
        nested = nested and {name: {**entry, "data": STAMP} for name, entry in nested.items()}
    if form == "json":
        text = as_json(rows if nested is None else nested)
    elif form == "csv":
        text = as_csv(rows)
    text = text or as_columns(rows)
    # A file name that is not valid Unicode is shown by its escapes.
    text = text.encode(errors="backslashreplace").decode()
    if output:
        write_text(output, text)
        return
    if form != "table" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Other programs read these, so they are as in a file.
    click.echo(text, nl=False)

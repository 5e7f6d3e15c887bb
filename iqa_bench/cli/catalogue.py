"""`iqa metrics` and `iqa data`."""

from collections.abc import Iterable

import click

from iqa_bench.cli.output import emit, format_option
from iqa_core.support.errors import IqaError

_SHOWN = ("id", "name", "higher_is_better", "ideal", "min_size", "colour", "fidelity", "citation", "variant")


@click.command()
@format_option
def metrics(form: str | None) -> None:
    """List the metrics and the shipped fusions."""
    from iqa_core.registry import METRICS

    emit([{fact: getattr(metric, fact) for fact in _SHOWN} for metric in METRICS.values()], form)


@click.group(invoke_without_command=True)
@format_option
@click.pass_context
def data(context: click.Context, form: str | None) -> None:
    """Show which benchmarks are present, and where to get the others."""
    if not context.invoked_subcommand:
        from iqa_bench.datasets import inventory

        emit(inventory().to_dict("records"), form)


yes_option = click.option("-y", "--yes", is_flag=True, help="Accept the terms and download without asking.")
keep_option = click.option(
    "--keep-disagreeing", is_flag=True, help="Keep images whose scores are not the published ones."
)


@data.command()
@click.argument("ids", nargs=-1, required=True)
@yes_option
@keep_option
def fetch(ids: tuple[str, ...], yes: bool, keep_disagreeing: bool) -> None:
    """Download benchmarks, or `all`, into IQA_DATA, and check them against the published scores."""
    from iqa_bench.datasets.catalogue import FETCHABLE

    names = [name for asked in ids for name in (FETCHABLE if asked.lower() == "all" else [asked])]
    if failed := ask_and_fetch(names, yes=yes, keep_disagreeing=keep_disagreeing):
        raise click.ClickException(f"Not fetched: {', '.join(failed)}.")


def ask_and_fetch(names: Iterable[str], *, yes: bool, keep_disagreeing: bool) -> dict[str, Exception]:
    """Fetch each benchmark that can be had, with the user's consent, and return the others' errors by id."""
    from iqa_bench.datasets import fetching
    from iqa_bench.datasets.catalogue import look_up
    from iqa_bench.datasets.folders import folder_of

    entries = {entry.id: entry for entry in map(look_up, names)}.values()
    root = fetching.destination()
    failed: dict[str, Exception] = {}
    if offers := [fetching.offer(entry) for entry in entries if not folder_of(entry)]:
        click.echo("\n".join(offers))
        if not yes:
            click.confirm(f"Accept these terms, and download into {root}? (--yes answers this)", abort=True)
    for entry in entries:
        try:
            click.echo(fetching.fetch(entry, keep_disagreeing=keep_disagreeing))
        except (IqaError, OSError) as error:
            click.echo(error, err=True)
            failed[entry.id] = error
    return failed

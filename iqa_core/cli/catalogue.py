"""`iqa metrics` and `iqa data`."""

import click

from iqa_core.cli.output import emit, format_option

_SHOWN = ("id", "name", "higher_is_better", "ideal", "min_size", "colour", "fidelity", "citation")


@click.command()
@format_option
def metrics(form: str | None) -> None:
    """List the metrics and the shipped fusions."""
    from iqa_core.scoring.registry import METRICS

    emit([{fact: getattr(metric, fact) for fact in _SHOWN} for metric in METRICS.values()], form)


@click.command()
@format_option
def data(form: str | None) -> None:
    """Show which benchmarks are present, and where to get the others."""
    from iqa_core.datasets import inventory

    emit(inventory().to_dict("records"), form)

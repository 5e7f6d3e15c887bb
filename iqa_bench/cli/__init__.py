"""The `iqa` command. It parses arguments and prints; what a command needs is imported when it runs."""

import io
import sys
import warnings
from typing import Any

import click

from iqa_bench.cli.catalogue import data, metrics
from iqa_bench.cli.compare import compare
from iqa_bench.cli.evaluate import evaluate
from iqa_bench.cli.fit import fit
from iqa_bench.cli.probe import probe
from iqa_bench.cli.reproduce import reproduce
from iqa_bench.cli.score import score
from iqa_bench.cli.supplement import supplement
from iqa_bench.scoring.startup import collect_garbage_seldom
from iqa_core import __version__
from iqa_core.support.errors import IqaError, IqaWarning


class Command(click.Command):
    """Prints a note as one line, and a user's error as one message with no traceback."""

    def main(self, *arguments: Any, **settings: Any) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Windows gives a redirected output a code page. A character that it lacks is shown by its escape.
            sys.stdout.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **settings)

    def invoke(self, context: click.Context) -> Any:
        try:
            with warnings.catch_warnings(action="always", category=IqaWarning):
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Note: {message}", err=True)
                return super().invoke(context)
        except BrokenPipeError:
            raise  # Click ends quietly on this one.
        except (IqaError, OSError) as error:
            raise click.ClickException(str(error)) from error


class Commands(Command, click.Group):
    """A group of commands that does the same."""


@click.group(
    cls=Commands,
    commands=[score, evaluate, fit, compare, probe, reproduce, supplement, metrics, data],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="iqa-core")
def main() -> None:
    """Full-reference image quality: score images, evaluate and fuse metrics, reproduce five papers."""
    collect_garbage_seldom()

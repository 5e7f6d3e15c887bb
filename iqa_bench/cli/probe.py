"""`iqa probe`."""

import click

probe = click.Command("probe")

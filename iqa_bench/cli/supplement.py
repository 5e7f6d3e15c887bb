"""`iqa supplement`."""

import click

supplement = click.Command("supplement")

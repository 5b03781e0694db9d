"""`daq schema`."""

import click

from daq_app.plan_files.schema import schema_text


@click.command()
def command() -> None:
    """Print the JSON Schema of plans, for editors.

    `daq init` saves it beside a new plan. Print it again after an upgrade.
    """
    click.echo(schema_text(), nl=False)

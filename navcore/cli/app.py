"""The list of commands."""

from typing import Annotated

import typer

import navcore
from navcore.cli import bulk, packs, routes

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"navcore {navcore.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Offline navigation: compile a map into one file, then route on it."""


app.command("compile")(packs.compile_pack)
app.command()(routes.route)
app.command(context_settings={"ignore_unknown_options": True})(routes.path)  # ids may be negative
app.command()(bulk.table)
app.command()(bulk.batch)
app.command()(bulk.isochrone)
app.command()(packs.serve)
app.command()(packs.info)
app.command()(packs.verify)

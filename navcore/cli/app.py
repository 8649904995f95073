"""The list of commands."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import navcore
from navcore.cli import (
    batch,
    isochrone,
    match,
    navigate,
    packs,
    places,
    routes,
    serving,
    table,
    trips,
)
from navcore.common.text import printable


class _Commands(TyperGroup):
    """Typer's group of commands, whose usage errors are safe to show on a terminal."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            # A usage error quotes arguments, and a glob fills those with any file's name.
            if isinstance(message := vars(error).get("message"), str):
                vars(error)["message"] = printable(message)
            raise


app = typer.Typer(
    cls=_Commands,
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
app.command()(navigate.navigate)
app.command()(places.search)
app.command(context_settings={"ignore_unknown_options": True})(places.reverse)
app.command()(match.match)
app.command()(trips.trip)
app.command()(trips.round_trip)
app.command()(table.table)
app.command()(batch.batch)
app.command()(isochrone.isochrone)
app.command()(serving.serve)
app.command()(packs.info)
app.command()(packs.verify)
app.command()(packs.diff)
app.command()(packs.patch)

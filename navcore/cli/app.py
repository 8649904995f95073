"""The list of commands."""

import importlib
from collections.abc import Iterable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import navcore
from navcore.common.text import printable

# Each command's module and function, in the order of the help.
COMMANDS = {
    "compile": ("packs", "compile_pack"),
    "route": ("routes", "route"),
    "path": ("routes", "path"),
    "navigate": ("navigate", "navigate"),
    "search": ("places", "search"),
    "reverse": ("places", "reverse"),
    "geocode": ("geocode", "geocode"),
    "match": ("match", "match"),
    "learn-speeds": ("learning", "learn_speeds"),
    "trip": ("trips", "trip"),
    "round-trip": ("trips", "round_trip"),
    "table": ("table", "table"),
    "batch": ("batch", "batch"),
    "isochrone": ("isochrone", "isochrone"),
    "draw": ("draw", "draw"),
    "serve": ("serving", "serve"),
    "app": ("web_app", "app"),
    "info": ("packs", "info"),
    "verify": ("packs", "verify"),
    "diff": ("packs", "diff"),
    "patch": ("packs", "patch"),
}
_WITH_NEGATIVE_ARGUMENTS = ("path", "reverse")  # which would be taken for options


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


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"navcore {navcore.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Offline navigation: compile a map into one file, then route on it."""


def app_with(names: Iterable[str]) -> typer.Typer:
    """The application with some of the COMMANDS. Importing and preparing all is slow."""
    app = typer.Typer(
        cls=_Commands,
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in names:
        module, function = COMMANDS[name]
        command = getattr(importlib.import_module(f"navcore.cli.{module}"), function)
        settings = {"ignore_unknown_options": name in _WITH_NEGATIVE_ARGUMENTS}
        app.command(name, context_settings=settings)(command)
    return app


def app_for(words: list[str]) -> typer.Typer:
    """The application for a command line: with the command that it names, or else with all."""
    return app_with(words[:1] if words and words[0] in COMMANDS else COMMANDS)

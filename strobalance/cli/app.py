"""Every command, in the order that the help lists them."""

from typing import Annotated, Any

import typer

import strobalance
from strobalance.cli import accuracy, batch, calc, calibrate, cut, inspect, measure, review, spread, stand, track
from strobalance.cli.failures import ExplainingGroup


class _Program(ExplainingGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _list_in_full(self)


def _list_in_full(group: Any) -> None:
    """Plain help would cut each command's summary off at the end of the line."""
    for command in getattr(group, "commands", {}).values():
        command.short_help = command.short_help or (command.help or "").split("\n\n")[0]
        _list_in_full(command)


# Plain help starts sooner, and reads the same on every console.
app = typer.Typer(
    cls=_Program, rich_markup_mode=None, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"strobalance {strobalance.__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["--help", "-h"]})
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Read a ball auto-balancer from flash photos and strobe video."""


# One line a command: app.command("name")(module.function), or app.add_typer(module.app, name="name") for a group.
app.command("measure")(measure.measure)
app.command("cut")(cut.cut)
app.command("spread")(spread.spread)
app.command("accuracy")(accuracy.accuracy)
app.command("track")(track.track)
app.command("batch")(batch.batch)
app.command("review")(review.review)
app.command("inspect")(inspect.inspect)
app.command("calibrate")(calibrate.calibrate)
app.add_typer(stand.app, name="stand")
app.add_typer(calc.app, name="calc")

"""Every command, in the order that the help lists them, and the words that they are called with."""

import glob
import os
from collections.abc import Iterable
from typing import Annotated, Any

import typer

import strobalance
from strobalance.cli import balancing, calc, preparing, stand
from strobalance.cli.failures import ExplainingGroup
from vision.media.files import natural_key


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
app.command("measure")(balancing.measure)
app.command("cut")(balancing.cut)
app.command("spread")(balancing.spread)
app.command("accuracy")(balancing.accuracy)
app.command("track")(balancing.track)
app.command("batch")(balancing.batch)
app.command("review")(preparing.review)
app.command("inspect")(preparing.inspect)
app.command("calibrate")(preparing.calibrate)
app.add_typer(stand.app, name="stand")
app.add_typer(calc.app, name="calc")


def expanded(words: Iterable[str]) -> list[str]:
    """`*` and `?` give their files in natural order, and a leading `~` is the home folder.

    Brackets stay as typed: typer's own expansion would read the folder `Test 1` when asked for `Test [1]`.
    """
    return [name for word in words for name in _names(word)]


def _names(word: str) -> list[str]:
    # The functions of os.path keep the word as typed, and do not raise on a name that cannot be.
    if word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)  # noqa: PTH111
    if word.startswith("-") or not {"*", "?"} & set(word) or os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]")), key=natural_key) or [word]  # noqa: PTH207

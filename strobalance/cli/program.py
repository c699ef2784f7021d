"""Every command, in the order that the help lists them, and the words that they are called with."""

import glob
import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

import typer

import strobalance
from strobalance.cli import balancing, calc, preparing, stand
from strobalance.cli.failures import ExplainingGroup
from vision.media.files import natural_key

EXAMPLES = {
    "app": "--shortcut",
    "measure": "samples/housing/run2.jpg",
    "cut": "samples/tables/cut.csv --made 225:1.5 --out results",
    "spread": "samples/remounts --mounts 8",
    "accuracy": "samples/restarts --out results",
    "track": "samples/run-up/MOV001.MOD --out results",
    "batch": "samples/restarts --test accuracy --out results",
    "compare": '"light oil" "heavy oil" --test accuracy --out results',
    "review": "samples/housing",
    "inspect": "samples/remounts",
    "check-camera": "turned --rig rig.toml --save",
    "calibrate": "--board board.pdf",
    "stand": "vibration 7 4.41",
    "stand capacity": "--rig samples/tables/rig.toml",
    "stand runout": '--radial-mm "0 0.002 0.004 0.002"',
    "stand sensitivity": 'trials --radius-mm 31.5 --mass-g "0 2 1 0.5"',
    "stand vibration": "7 4.41 3.92",
    "calc": "wheel --spindle-kw 5.5",
    "calc grade": "--grade 6.3 --mass-kg 2 --rpm 10000",
    "calc wheel": "--spindle-kw 5.5",
    "calc mounting": "--mass-kg 2.979 --runout-um 15 --rpm 2230",
    "calc take-up": "--fabric-n-m 2 --thickness-mm 1 --core-mm 50 --full-mm 400 --roll-arm-mm 300 --spring-arm-mm 200",
}


class _Program(ExplainingGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _word_help(self)


def _word_help(group: Any, words: str = "") -> None:
    """Give each command its whole summary and its example, and keep Python's types out of its help."""
    for name, command in getattr(group, "commands", {}).items():
        command.short_help = command.short_help or (command.help or "").split("\n\n")[0]
        if example := EXAMPLES.get(f"{words}{name}"):
            command.epilog = f"\b\nExample:\n  strobalance {words}{name} {example}"
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                parameter.get_help_record = partial(_argument_help, parameter, parameter.get_help_record)
        _word_help(command, f"{words}{name} ")


def _argument_help(parameter: Any, usual: Callable[[Any], tuple[str, str]], ctx: Any) -> tuple[str, str]:
    return parameter.metavar, usual(ctx)[1]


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
    """Read a ball auto-balancer from flash photos and strobe video.

    To do the whole job in your browser, run: strobalance app
    """


# One line a command: app.command("name")(module.function), or app.add_typer(module.app, name="name") for a group.
app.command("app")(preparing.app)
app.command("measure")(balancing.measure)
app.command("cut")(balancing.cut)
app.command("spread")(balancing.spread)
app.command("accuracy")(balancing.accuracy)
app.command("track")(balancing.track)
app.command("batch")(balancing.batch)
app.command("compare")(balancing.compare)
app.command("review")(preparing.review)
app.command("inspect")(preparing.inspect)
app.command("check-camera")(preparing.check_camera)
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

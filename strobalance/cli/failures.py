"""The one place where an error becomes a message and an exit status."""

import os
import sys
from typing import Any, NoReturn

import typer
from typer.core import TyperGroup

from basics.atomic import system_fault
from basics.errors import StrobalanceError, UsageError
from strobalance.cli.console import complain, print_json

NO_RESULT, WRONG_USAGE, INTERRUPTED = 1, 2, 130
DEBUG_VARIABLE = "STROBALANCE_DEBUG"
# Set in the context's `meta` by the --json option.
JSON_ASKED = "strobalance.json"
# By pydantic's codes, which typer converts values with.
_NUMBER_REMEDIES = {
    "float_parsing": "write the number alone, with a point for decimals and no commas or unit, as in 2.7 or 10000.",
    "int_parsing": "write a whole number alone, as in 4.",
}


class ExplainingGroup(TyperGroup):
    """Runs any command. A command reports a fault by raising one of `basics.errors`."""

    def invoke(self, ctx: Any) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except UsageError as error:
            fail(str(error), WRONG_USAGE)
        except typer.BadParameter as error:
            error.message = _remedy_for(error) or error.message
            raise
        except KeyboardInterrupt:
            fail("Stopped before the end.", INTERRUPTED)
        except Exception as error:
            if _belongs_to_typer(error) or (os.environ.get(DEBUG_VARIABLE) and not isinstance(error, StrobalanceError)):
                raise
            message = _explain(error)
            if ctx.meta.get(JSON_ASKED) and not isinstance(error, OSError):
                print_json({"error": message})
            fail(message)


def fail(message: str, status: int = NO_RESULT) -> NoReturn:
    """End the command. With --json, call it only after the document has been printed."""
    complain(message)
    raise typer.Exit(status)


def _remedy_for(error: typer.BadParameter) -> str | None:
    """Typer only says that `2,7` or `14mm` is no number. We do not guess, since `10,000` has two readings."""
    from pydantic import ValidationError

    cause = error.__cause__
    return _NUMBER_REMEDIES.get(cause.errors()[0]["type"]) if isinstance(cause, ValidationError) else None


def _belongs_to_typer(error: Exception) -> bool:
    """Exits, wrong options and a closed pipe, which typer reports itself."""
    return isinstance(error, typer.Exit | typer.Abort | BrokenPipeError) or hasattr(error, "format_message")


def _explain(error: Exception) -> str:
    if isinstance(error, StrobalanceError):
        return str(error)
    if isinstance(error, OSError):
        return system_fault(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or give fewer inputs at a time."
    return (
        f"Strobalance has a fault of its own ({type(error).__name__}: {error}). Please report it, "
        f"with what it prints when the environment variable {DEBUG_VARIABLE} is 1."
    )

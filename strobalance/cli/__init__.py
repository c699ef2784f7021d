"""The `strobalance` command. Its modules import the heavy work inside their functions, so that it starts quickly."""

import gc
import os
import sys

# Imports make many objects and no garbage. At the usual 700, looking for some takes a tenth of the start.
GC_OBJECTS = 50_000


def one_thread_each() -> None:
    """Our matrices and strips are tiny: a pool of threads for them only slows the start and fights other workers."""
    for variable in ("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")


def main() -> None:
    one_thread_each()
    gc.set_threshold(GC_OBJECTS)

    from strobalance.cli.console import spell_out_missing_characters
    from strobalance.cli.program import app, expanded

    spell_out_missing_characters()
    try:
        app(expanded(sys.argv[1:]), prog_name="strobalance")
    finally:
        gc.freeze()  # spares the last search, at the exit


def launch() -> None:
    """The app, as a desktop shortcut starts it."""
    one_thread_each()

    from strobalance.app.desktop.launch import run

    run()

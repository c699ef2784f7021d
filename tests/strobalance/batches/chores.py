"""Work for worker processes, which must be able to import it."""

import os


def square_or_die(number, report):
    if number < 0:
        os._exit(9)
    report(0.5)
    return number * number

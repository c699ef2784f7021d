"""`stand`: the stand's tests other than the three algorithms, in the order that they are made."""

import typer

from strobalance.cli.stand import capacity, runout, sensitivity, vibration

app = typer.Typer(help="The other stand tests: capacity, runout, sensitivity, vibration.", no_args_is_help=True)
app.command("capacity")(capacity.capacity)
app.command("runout")(runout.runout)
app.command("sensitivity")(sensitivity.sensitivity)
app.command("vibration")(vibration.vibration)

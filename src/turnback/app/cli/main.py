"""Gathers the commands, and turns bad input into a message and exit status 2."""

import gc
import sys

import typer

from turnback.app.cli import (
    backtest,
    check,
    demo,
    drive,
    imports,
    plan,
    serve,
    simulate,
    study,
    token,
    worker,
)
from turnback.solver.errors import InputError

app = typer.Typer(
    help="Real-time dispatching advice for metro lines.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (demo, serve, worker, plan, check, simulate, backtest, study, drive):
    app.add_typer(module.commands)
app.add_typer(imports.commands, name="import")
app.add_typer(token.commands, name="token")


def main() -> None:
    gc.set_threshold(50_000)  # Planning makes many small objects, and hardly any cycles.
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

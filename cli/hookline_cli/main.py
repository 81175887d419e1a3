"""The `hookline` command."""

import signal
import sys

from typer import Typer

from hookline_cli.commands import dev
from hookline_cli.errors import Failure
from hookline_cli.terminal import note

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(dev.dev)


@app.callback()
def hookline() -> None:
    """Webhook delivery that runs in your own AWS account."""


def main() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        app(prog_name="hookline")
    except Failure as failure:
        note(f"Error: {failure}", "red")
        sys.exit(failure.exit_code)

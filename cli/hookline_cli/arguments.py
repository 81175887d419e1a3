"""Arguments that several commands take, and the reading of their values."""

import re
import sys
from typing import Annotated

import msgspec
import typer
from typer import Argument, Option

from hookline.rules import times
from hookline_cli.errors import Misuse

Tenant = Annotated[str, Argument(help="The tenant's id.")]
Endpoint = Annotated[str, Argument(help="The endpoint's id: ep_...")]
OnlyEndpoint = Annotated[str | None, Option("--endpoint", metavar="ID", help="Only to this endpoint.")]
Limit = Annotated[int, Option(min=1, max=1_000_000, help="The most to show.")]
Yes = Annotated[bool, Option("--yes", help="Do not ask first.")]
Until = Annotated[str | None, Option(metavar="TIME", help="Up to this time.")]

SINCE_HELP = "From this time: 2026-06-22T14:30:00Z, or how long ago, as in 30m, 2h or 7d."

_UNITS = {"s": times.SECOND, "m": times.MINUTE, "h": times.HOUR, "d": times.DAY}
_DURATION = re.compile("([0-9]{1,8})([smhd])")


def seconds(option: str, duration: str) -> int:
    found = _DURATION.fullmatch(duration) or _DURATION.fullmatch(duration + "s")
    if not found:
        raise Misuse(f"{option} takes a length of time such as 90s, 30m, 2h or 7d, not {duration!r}.")
    return int(found[1]) * _UNITS[found[2]] // times.SECOND


def instant(text: str | None) -> str | None:
    """An age becomes a time. The API reads all other forms."""
    found = _DURATION.fullmatch(text or "")
    return times.iso_millis(max(times.now() - int(found[1]) * _UNITS[found[2]], 0)) if found else text


def json_text(name: str, text: str | None) -> msgspec.Raw | None:
    if text is None:
        return None
    try:
        return msgspec.json.decode(text, type=msgspec.Raw)
    except (msgspec.DecodeError, RecursionError) as error:
        raise Misuse(f"{name} must be JSON, in quotes that your shell leaves alone: {error}.") from None


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise Misuse("This cannot be undone, and there is no terminal to ask on. Add --yes.")
    typer.confirm(question, abort=True, err=True)

"""All that reaches the terminal. Text is never read as markup, and control characters are spelled out."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec
from rich.console import Console
from rich.text import Text

# Also the characters that reorder or break a line without showing themselves.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {
    **dict.fromkeys(("delivered", "active", "healthy", "verified", "ok"), "green"),
    **dict.fromkeys(("pending", "failing", "disabled", "unchecked", "warning"), "yellow"),
    **dict.fromkeys(("undelivered", "unreachable", "unreadable", "invalid", "failed", "fault"), "red"),
}

stdout = Console(soft_wrap=True)
stderr = Console(soft_wrap=True, stderr=True)


def text(value: object, style: str = "") -> Text:
    """A value on one line. A word that names a state gets its colour."""
    if isinstance(value, Text):
        return value
    if value is None:
        return Text("-", "dim")
    shown = value if isinstance(value, str) else msgspec.json.encode(value).decode()
    return Text(_escape(shown), style or _COLOURS.get(shown, ""))


def say(*values: object) -> None:
    stdout.print(Text("  ").join(map(text, values)))


def note(message: str, style: str = "") -> None:
    """For the person watching. It goes to standard error, so that a script's input stays clean."""
    stderr.print(text(message, style))


def print_table(columns: Mapping[str, str], records: Iterable[Mapping[str, Any]]) -> None:
    """`columns` gives each heading its field. No cell is cut short, because ids get copied from here."""
    rows = [[text(heading, "bold") for heading in columns]]
    _print_aligned(rows + [[text(record.get(field)) for field in columns.values()] for record in records])


def print_fields(record: Mapping[str, Any]) -> None:
    _print_aligned([[text(name, "bold"), text(value)] for name, value in record.items()])


def print_lines(content: str) -> None:
    for line in content.splitlines():
        say(line)


def print_json(value: object, *, on_one_line: bool = False) -> None:
    """Always UTF-8. An escape inside a JSON string leaves its value as it was."""
    encoded = msgspec.json.format(msgspec.json.encode(value), indent=-1 if on_one_line else 2)
    sys.stdout.buffer.write("".join(_escape(line) + "\n" for line in encoded.decode().split("\n")).encode())
    sys.stdout.buffer.flush()


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the count so far. Only a terminal shows the bar."""
    from rich import progress  # slow to import

    columns = (label, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    is_hidden = not stderr.is_terminal
    with progress.Progress(
        *columns, console=stderr, transient=True, redirect_stdout=False, disable=is_hidden
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda count: bar.update(task, completed=count)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _escape(content: str) -> str:
    return _CONTROLS.sub(lambda found: json.dumps(found[0])[1:-1], content)


def _print_aligned(rows: Sequence[Sequence[Text]]) -> None:
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        say(*(cell + " " * (width - cell.cell_len) for cell, width in zip(cells, widths, strict=False)), last)

import secrets
import sys
from typing import Annotated

import msgspec
from typer import Argument, Option

from hookline.rules.errors import Refusal
from hookline.rules.payloads import compact_object
from hookline_cli import json_files
from hookline_cli.arguments import json_text
from hookline_cli.batches import Outgoing, publish_in_order, with_keys
from hookline_cli.client import Record, Refused
from hookline_cli.errors import Failure, Misuse
from hookline_cli.json_files import Entry, Problem
from hookline_cli.session import Session, with_session
from hookline_cli.terminal import counted, note, print_json, progress_bar, say


@with_session
def publish(
    session: Session,
    tenant: Annotated[str | None, Argument(help="Without it, each event names its own.")] = None,
    type: Annotated[str | None, Argument(help="With it, the input holds only each event's data.")] = None,
    data: Annotated[str | None, Argument(help="One event's data, a JSON object.")] = None,
    file: Annotated[
        str | None,
        Option("--file", "-f", metavar="PATH", help="JSON or JSON Lines, or - for standard input."),
    ] = None,
    idempotency_key: Annotated[
        str | None,
        Option(metavar="KEY", help="Within 24 hours, a second run with this key doubles nothing."),
    ] = None,
    occurred_at: Annotated[str | None, Option(metavar="TIME", help="For events that name none.")] = None,
    category: Annotated[str | None, Option(help="For events that name none.")] = None,
    ordering_key: Annotated[str | None, Option(help="For events that name none.")] = None,
    api_version: Annotated[str | None, Option(help="For events that name none.")] = None,
) -> None:
    """Publish events from arguments, a file or standard input."""
    if idempotency_key == "":
        raise Misuse("--idempotency-key is empty.")
    named = {
        "tenant": tenant,
        "type": type,
        "occurred_at": occurred_at,
        "category": category,
        "ordering_key": ordering_key,
        "api_version": api_version,
    }
    defaults = {name: value for name, value in named.items() if value is not None}
    run = idempotency_key or secrets.token_hex(8)
    if data is None:
        events = list(with_keys(_read(file, defaults), run))
    elif file is None:
        events = [Outgoing(1, defaults | {"data": _data_argument(data), "idempotency_key": run})]
    else:
        raise Misuse("Give the data as an argument or with --file, not both.")
    _send(session, events, run)


def _data_argument(data: str) -> msgspec.Raw:
    try:
        return msgspec.Raw(compact_object("data", json_text("DATA", data) or b""))
    except Refusal as refusal:
        raise Misuse(refusal.message) from None


def _read(file: str | None, defaults: Record) -> list[Outgoing]:
    """All of the input, or none: a file that is mended after this has sent nothing yet."""
    if file is None and sys.stdin.isatty():
        raise Misuse("Give a tenant, a type and the data, or --file, or pipe events in.")
    text = json_files.read_text("-" if file is None else file)
    entries, problems = json_files.split(text, None if "type" in defaults else "events")
    events = []
    for entry in entries:
        try:
            events.append(Outgoing(entry.line, _event(entry, defaults)))
        except (Refusal, ValueError, msgspec.DecodeError, RecursionError) as error:
            problems.append(Problem(entry.line, str(error)))
    json_files.refuse_if_any(problems)
    if not events:
        raise Failure("The input holds no events.")
    return events


def _event(entry: Entry, defaults: Record) -> Record:
    if not entry.json.startswith(b"{"):
        raise ValueError("must be a JSON object.")
    if "type" in defaults:
        return defaults | {"data": msgspec.Raw(compact_object("data", entry.json))}
    fields = msgspec.json.decode(entry.json, type=dict[str, msgspec.Raw])
    event = defaults | {name: raw for name, raw in fields.items() if bytes(raw) != b"null"}
    if missing := [name for name in ("tenant", "type", "data") if name not in event]:
        raise ValueError(f"{missing[0]}: is missing. An event has a tenant, a type and data.")
    if isinstance(event["tenant"], msgspec.Raw):
        event["tenant"] = msgspec.json.decode(event["tenant"])
        if defaults.get("tenant", event["tenant"]) != event["tenant"]:
            raise ValueError(f"tenant: is {event['tenant']!r}, but the command names {defaults['tenant']!r}.")
    return event | {"data": msgspec.Raw(compact_object("data", event["data"]))}


def _send(session: Session, events: list[Outgoing], run: str) -> None:
    api, is_bulk = session.api, len(events) > 1
    how_to_resume = f"repeat the command with --idempotency-key {run} within 24 hours"
    if is_bulk:
        note(f"Publishing {counted(len(events), 'event')}. If this breaks off, {how_to_resume}.")
    results: list[Record] = []
    try:
        with progress_bar("Publishing", len(events)) as report:
            for result in publish_in_order(api, events):
                results.append(result)
                report(len(results))
                if "error" in result:
                    note(f"line {result['line']}: " * is_bulk + result["error"]["message"])
    except (Failure, KeyboardInterrupt) as stop:
        if results or not (isinstance(stop, Refused) and stop.status < 500):
            note(f"Stopped with {len(results):,} of {len(events):,} answered. To finish, {how_to_resume}.")
        raise
    finally:
        if session.as_json:
            print_json(sorted(results, key=lambda result: result["line"]))
    _sum_up(session, results, how_to_resume)


def _sum_up(session: Session, results: list[Record], how_to_resume: str) -> None:
    accepted = [result for result in results if "id" in result]
    if accepted and not session.as_json:
        say(accepted[0]["id"] if len(results) == 1 else f"Published {counted(len(accepted), 'event')}.")
    if unheard := sum(result["deliveries"] == 0 for result in accepted):
        note(f"Stored, but no active endpoint subscribes: {counted(unheard, 'event')}.", "yellow")
    if not accepted:
        raise Failure("Nothing was published.")
    if refused := len(results) - len(accepted):
        raise Failure(f"Hookline refused {counted(refused, 'event')}. Mend the input, then {how_to_resume}.")

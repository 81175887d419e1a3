"""Publishes events to any stack at a steady rate, and times each until it reaches a receiver here.

    HOOKLINE_API_KEY=... python -m benchmarks.load --url https://... --public-url https://...

It makes a tenant of its own, and deletes it afterwards.
"""

import argparse
import json
import math
import os
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from email.message import Message

import urllib3

from benchmarks.listener import listening
from benchmarks.markdown import print_table

Send = Callable[[str], object]

HEADER = ["Path", "Events", "p50, ms", "p99, ms"]

_DATA_BYTES = 500
_WARM_UP_EVENTS = 10
_PAUSE_SECONDS = 0.1  # lets the dispatcher record one event before the next comes
_MOST_EVENTS = 100_000
_MOST_SECONDS = 3600
_MOST_IN_FLIGHT = 64
_SECONDS_TO_ARRIVE = 30


class LoadFailed(Exception):
    pass


class Stopwatch:
    """Both ends of each time are read from this process's clock, so no two clocks need agree."""

    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._took_ms: dict[str, float] = {}
        self._change = threading.Condition()

    def receive(self, headers: Message, body: bytes) -> int:
        """A delivery proves that it is ours by its ticket, which cannot be guessed."""
        try:
            self.stop(json.loads(body)["data"]["ticket"])
        except (ValueError, KeyError, TypeError):
            return 400
        return 200

    def stop(self, ticket: str) -> None:
        with self._change:
            self._took_ms.setdefault(ticket, (time.perf_counter() - self._started[ticket]) * 1000)
            self._change.notify()

    def one_by_one(self, send: Send, events: int) -> list[float]:
        """`send` puts a ticket on its way. The first few warm the path, and are not counted."""
        times_ms = []
        for _ in range(_WARM_UP_EVENTS + events):
            times_ms += self._run(send, 1, 1)
            time.sleep(_PAUSE_SECONDS)
        return times_ms[_WARM_UP_EVENTS:]

    def at_rate(self, send: Send, events: int, rate: float) -> list[float]:
        self.one_by_one(send, 0)
        return self._run(send, events, rate)

    def _run(self, send: Send, events: int, rate: float) -> list[float]:
        tickets, begins = [secrets.token_hex(16) for _ in range(events)], time.perf_counter()
        failures: list[Exception] = []

        def try_sending(ticket: str) -> None:
            try:
                if time.perf_counter() > self._started[ticket] + _SECONDS_TO_ARRIVE:
                    raise LoadFailed("The stack, or this machine, cannot keep up with the rate.")
                if not failures:
                    send(ticket)
            except Exception as error:
                failures.append(error)

        with ThreadPoolExecutor(_MOST_IN_FLIGHT) as pool:
            for number, ticket in enumerate(tickets):
                # A time runs from the event's turn, so a stack that stalls the sender cannot hide it.
                self._started[ticket] = turn = begins + number / rate
                time.sleep(max(turn - time.perf_counter(), 0))
                if failures:
                    break
                pool.submit(try_sending, ticket)
        if failures:
            raise LoadFailed(failures[0])
        with self._change:
            self._change.wait_for(lambda: self._took_ms.keys() >= set(tickets), _SECONDS_TO_ARRIVE)
            if missing := set(tickets) - self._took_ms.keys():
                raise LoadFailed(f"{len(missing)} events of {events} did not reach the receiver in time.")
            return [self._took_ms[ticket] for ticket in tickets]


class Api:
    def __init__(self, url: str, key: str) -> None:
        self._tenant_url = f"{url.rstrip('/')}/v1/tenants/load-{secrets.token_hex(6)}"
        headers = {"Authorization": f"Bearer {key}"}
        self._http = urllib3.PoolManager(maxsize=_MOST_IN_FLIGHT, headers=headers, retries=False, timeout=30)

    def call(self, method: str, path: str, body: object = None) -> None:
        """`path` is under the tenant."""
        try:
            reply = self._http.request(method, self._tenant_url + path, json=body)
        except urllib3.exceptions.HTTPError as error:
            raise LoadFailed(f"The stack did not answer: {error}") from None
        if reply.status >= 300:
            raise LoadFailed(f"{method} {self._tenant_url}{path} gave {reply.status}: {reply.data[:300]!r}")

    def publish(self, ticket: str) -> None:
        data = {"ticket": ticket, "note": "x" * (_DATA_BYTES - len(f'{{"ticket":"{ticket}","note":""}}'))}
        self.call("POST", "/events", {"type": "load.test", "data": data})


@contextmanager
def subscribed(api: Api, public_url: str | None = None, port: int = 0) -> Iterator[Stopwatch]:
    """Makes the tenant, with an endpoint that stops the stopwatch."""
    stopwatch = Stopwatch()
    with listening(stopwatch.receive, port) as local_url:
        api.call("PUT", "", {})
        try:
            api.call("POST", "/endpoints", {"url": public_url or local_url})
            yield stopwatch
        finally:
            api.call("DELETE", "")


def row(name: str, times_ms: list[float]) -> list[object]:
    ranked = sorted(times_ms)
    return [name, len(ranked), *(f"{ranked[math.ceil(len(ranked) * p / 100) - 1]:.0f}" for p in (50, 99))]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.load", description="Time publish to receipt.")
    parser.add_argument("--url", required=True, help="the stack's API; its admin key is in HOOKLINE_API_KEY")
    parser.add_argument("--public-url", help="where the stack reaches the receiver (default: loopback)")
    parser.add_argument("--port", type=int, default=0, help="the receiver's port on 127.0.0.1")
    parser.add_argument("--events", type=int, default=200, help="default: %(default)s")
    parser.add_argument("--rate", type=float, default=10, help="a second (default: %(default)s)")
    given = parser.parse_args()
    if not (key := os.environ.get("HOOKLINE_API_KEY")):
        parser.error("set HOOKLINE_API_KEY to an admin key of the stack")
    if not 0 <= given.port <= 65535 or (given.public_url and not given.port):
        parser.error("give --port, from 1 to 65535, and have --public-url lead to it")
    if not (1 <= given.events <= _MOST_EVENTS and given.rate >= max(given.events / _MOST_SECONDS, 0.1)):
        parser.error(f"send 1 to {_MOST_EVENTS:,} events, at 0.1 a second or more, within an hour")
    try:
        api = Api(given.url, key)
        with subscribed(api, given.public_url, given.port) as stopwatch:
            times_ms = stopwatch.at_rate(api.publish, given.events, given.rate)
    except (LoadFailed, OSError) as error:
        sys.exit(str(error))
    print_table(HEADER, [row("Publish to receipt", times_ms)])


if __name__ == "__main__":
    main()

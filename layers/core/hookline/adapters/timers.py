"""Step Functions timers. One execution, named after a minute, waits for all deliveries due in it."""

import json
from contextlib import suppress
from functools import lru_cache

from hookline.adapters.aws import Clients
from hookline.rules import times

# A timer fires this long before its minute, so that a crowded minute is queued before it starts.
LEAD = times.MINUTE


class Timers:
    def __init__(self, clients: Clients, state_machine_arn: str) -> None:
        self._clients = clients
        self._arn = state_machine_arn
        # StartExecution has a low quota, and a dead endpoint asks for the same minutes over and over.
        self._start_once = lru_cache(maxsize=8192)(self._start)

    def ensure(self, due_at: int) -> None:
        self._start_once(due_at - due_at % times.MINUTE)

    def _start(self, minute: int) -> None:
        client = self._clients["stepfunctions"]
        timer = {"format": "timer.1", "minute": minute, "wake_at": times.iso_seconds(minute - LEAD)}
        name = times.iso_seconds(minute)[:16].replace(":", "-") + "Z"
        with suppress(client.exceptions.ExecutionAlreadyExists):
            client.start_execution(stateMachineArn=self._arn, name=name, input=json.dumps(timer))

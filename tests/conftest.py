import ipaddress
import json
import logging
import socket

import pytest
from hypothesis import settings

from hookline.adapters.telemetry import logger
from hookline_cli.local.stack import LocalStack
from tests.support.client import Client
from tests.support.receivers import Receiver

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def dns(monkeypatch):
    """Names resolve only through this table, and nothing but loopback can be dialled."""
    table = {"localhost": ["127.0.0.1"]}
    look_up, connect = socket.getaddrinfo, socket.socket.connect

    def fake_look_up(host, port, family=0, type=0, proto=0, flags=0):
        hosts = table.get(host, [host])
        return [
            e for h in hosts for e in look_up(h, port, family, type, proto, flags | socket.AI_NUMERICHOST)
        ]

    def loopback_only(sock, address):
        if sock.family != socket.AF_UNIX and not ipaddress.ip_address(address[0]).is_loopback:
            raise ConnectionRefusedError(f"tests do not dial {address[0]}")
        return connect(sock, address)

    monkeypatch.setattr(socket, "getaddrinfo", fake_look_up)
    monkeypatch.setattr(socket.socket, "connect", loopback_only)
    return table


@pytest.fixture
def logs(monkeypatch):
    """Every line that the handlers log, parsed."""
    lines = []
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(json.loads(record.getMessage()))
    monkeypatch.setattr(logger, "handlers", [handler])
    return lines


@pytest.fixture
def stack_options():
    """Override this in a module, or parametrize it, for other arguments to `LocalStack`."""
    return {}


@pytest.fixture
def stack(request, logs, stack_options):
    """The clock stands still and the sweep is off, so that nothing passes by luck or by the safety net."""
    with LocalStack(**{"is_live": False, "sweeps": False, **stack_options}) as local_stack:
        yield local_stack
    if not request.node.get_closest_marker("with_faults"):
        assert [line for line in logs if line["message"] == "fault"] == []


@pytest.fixture
def api(stack):
    """An admin's client, with the tenant `acme` made."""
    client = Client(stack.url, stack.api_key)
    client.put("", expect=201)
    return client


@pytest.fixture
def make_receiver():
    made = []

    def make(**options):
        made.append(Receiver(**options))
        return made[-1]

    yield make
    for receiver in made:
        receiver.close()


@pytest.fixture
def receiver(make_receiver):
    return make_receiver()

"""The yardstick: boto3 with its defaults, making calls that were prepared for it, one after another."""

from functools import cache
from http.client import HTTPConnection
from typing import Any

import boto3

clients = {"dynamodb": boto3.client("dynamodb"), "sqs": boto3.client("sqs")}
connection_to = cache(HTTPConnection)


def handle(event: dict[str, Any], context: object) -> None:
    for service, method, request in event["calls"]:
        if service in clients:
            getattr(clients[service], method)(**request)
        else:
            receiver = connection_to(service)
            receiver.request(method, request["path"], request["body"].encode(), request["headers"])
            receiver.getresponse().read()

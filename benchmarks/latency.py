"""Publish to receipt on the local stack and on the deployed emulator, with the emulator's share apart."""

import io
import json
import time
import zipfile
from collections.abc import Callable
from typing import Any
from unittest import mock

import urllib3

from benchmarks.listener import listening
from benchmarks.load import HEADER, Api, Load, Stopwatch, publish_to_receipt, row
from benchmarks.markdown import print_table
from hookline.adapters import telemetry
from hookline_cli.local.cloud import Cloud
from hookline_cli.local.stack import LocalStack

_ADDED_SECONDS = 0.010
_LOAD = Load(events=100, rate=7)  # out of step with the emulator's polling

# A function that does nothing but pass each message on to a URL.
_RELAY = """
import os, urllib.request

def handle(event, context):
    for record in event["Records"]:
        urllib.request.urlopen(os.environ["URL"], record["body"].encode()).close()
"""


def report(deployed: Any) -> None:
    print_table(
        HEADER,
        [
            row("Local stack, with 10 ms added to each AWS call", _on_slowed_local_stack()),
            row("Emulator", publish_to_receipt(Api(deployed.api_url, deployed.admin_key), _LOAD)),
            row("Its share: from its queue, through an empty function, to a POST", _through_queue(deployed)),
            row("Its share: a request that makes no AWS call", _through_gateway(deployed)),
            row("Its share: one read of DynamoDB", _of_one_read(deployed)),
        ],
    )


def _on_slowed_local_stack() -> list[float]:
    answer = Cloud._answer

    def answer_late(*call: Any, **details: Any) -> Any:
        time.sleep(_ADDED_SECONDS)
        return answer(*call, **details)

    with (
        mock.patch.object(Cloud, "_answer", answer_late),
        mock.patch.object(telemetry.logger, "disabled", True),
        LocalStack() as stack,
    ):
        return publish_to_receipt(Api(stack.url, stack.api_key), _LOAD)


def _through_queue(deployed: Any) -> list[float]:
    sqs, lambdas = deployed.session.client("sqs"), deployed.session.client("lambda")
    queue_url = sqs.create_queue(QueueName="relay")["QueueUrl"]
    queue = sqs.get_queue_attributes(QueueUrl=queue_url, AttributeNames=["QueueArn"])["Attributes"]
    dispatcher = lambdas.get_function_configuration(FunctionName=deployed.resources["DispatcherFunction"])
    code, stopwatch = io.BytesIO(), Stopwatch()
    with zipfile.ZipFile(code, "w") as archive:
        archive.writestr("handler.py", _RELAY)

    def send(ticket: str) -> None:
        sqs.send_message(QueueUrl=queue_url, MessageBody=json.dumps({"data": {"ticket": ticket}}))

    with listening(stopwatch.receive) as url:
        lambdas.create_function(
            FunctionName="relay",
            Code={"ZipFile": code.getvalue()},
            Environment={"Variables": {"URL": url}},
            **{name: dispatcher[name] for name in ("Runtime", "Handler", "Role", "Timeout")},
        )
        lambdas.create_event_source_mapping(FunctionName="relay", EventSourceArn=queue["QueueArn"])
        return stopwatch.time(send, _LOAD)


def _through_gateway(deployed: Any) -> list[float]:
    def publish_without_a_key() -> None:
        status = urllib3.request("POST", f"{deployed.api_url}/v1/events/batch", json={}).status
        if status != 401:
            raise RuntimeError(f"A request without a key gave {status}.")

    return _time_of(publish_without_a_key)


def _of_one_read(deployed: Any) -> list[float]:
    dynamodb, key = deployed.session.client("dynamodb"), {"pk": {"S": "none"}, "sk": {"S": "none"}}
    return _time_of(lambda: dynamodb.get_item(TableName=deployed.resources["Table"], Key=key))


def _time_of(call: Callable[[], object]) -> list[float]:
    stopwatch = Stopwatch()

    def send(ticket: str) -> None:
        call()
        stopwatch.stop(ticket)

    return stopwatch.time(send, _LOAD._replace(rate=20))

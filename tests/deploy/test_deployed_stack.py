import io
import json
import re
import time
import zipfile
from base64 import b64encode
from urllib.parse import urlsplit

import pytest

from hookline.adapters import cache
from hookline.web.api import routes
from tests.deploy.emulator import eventually
from tests.deploy.tour import take_tour
from tests.support import verifiers
from tests.support.client import Client
from tests.support.command import hookline
from tests.support.receivers import in_turn

DECRYPT = """
import base64, boto3

def handle(event, context):
    kms, sealed = boto3.client("kms"), base64.b64decode(event["sealed"])
    try:
        return kms.decrypt(KeyId=event["key"], CiphertextBlob=sealed)["Plaintext"].decode()
    except kms.exceptions.ClientError as error:
        return error.response["Error"]["Code"]
"""


def invoke(stack, function, event):
    reply = stack.session.client("lambda").invoke(FunctionName=function, Payload=event)
    answer = json.load(reply["Payload"])
    assert "FunctionError" not in reply, answer
    return answer


def test_a_published_event_is_signed_retried_delivered_and_logged(dev, receiver):
    api = Client(dev.api_url, dev.admin_key).new_tenant("first")
    receiver.answer = in_turn(503, 200)
    endpoint = api.add_endpoint(receiver.url, retry_schedule=[3])

    event = api.post("events", b'{"type": "payment.completed", "data": {"z": 10.50, "a": 1e400}}')
    eventually(lambda: api.delivery_of(event)["status"] == "delivered")

    first, second = receiver.requests
    assert second.at - first.at >= 2.39  # 3 seconds, less the profile's jitter
    for request in (first, second):
        assert request.body.endswith(b'"data":{"z":10.50,"a":1e400}}')
        assert verifiers.verifies("standard", endpoint["secret"], request)

    def outcomes():
        lines = [line for line in dev.log_lines() if line.get("event") == event["id"]]
        return sorted((line["attempt"], line["status_code"]) for line in lines if "status_code" in line)

    eventually(lambda: outcomes() == [(1, 503), (2, 200)])


def test_every_route_works_under_the_enforced_roles(dev, make_receiver, monkeypatch):
    answered, send = set(), Client.send

    def send_and_note(client, method, *rest, **query):
        response = send(client, method, *rest, **query)
        path = urlsplit(response.url).path.removeprefix(urlsplit(dev.api_url).path)
        if response.status < 300 and path != "/portal":
            answered.add(routes.find(method, path)[0])
        return response

    monkeypatch.setattr(Client, "send", send_and_note)
    take_tour(Client(dev.api_url, dev.admin_key), make_receiver, eventually)

    assert [route.handler.__name__ for route in routes if route not in answered] == []


def test_the_portal_serves_the_files_that_its_page_names(dev):
    visitor = Client(dev.api_url, "none")
    page = visitor.send("GET", "/portal")
    paths = re.findall(r'(?:src|href)="/?(portal/[^"]+)"', page.data.decode())

    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert {visitor.send("GET", f"/{path}").status for path in paths} == {200}


def test_the_scheduled_sweep_runs_and_adopts_a_changed_admin_key(dev):
    secrets = dev.session.client("secretsmanager")
    [target] = dev.session.client("events").list_targets_by_rule(
        Rule=dev.resources["SchedulerFunctionSweep"]
    )["Targets"]

    def works(key):
        return Client(dev.api_url, key).send("GET", "/v1/keys").status == 200

    old, dev.admin_key = dev.admin_key, dev.admin_key[::-1]
    assert works(old)
    secrets.put_secret_value(SecretId=dev.outputs["AdminKeySecretArn"], SecretString=dev.admin_key)
    invoke(dev, target["Arn"], target["Input"])

    time.sleep(cache.LIFETIME / 1000)  # every warm function must have forgotten the old key
    assert works(dev.admin_key) and not works(old)
    eventually(lambda: any(line.get("Sweeps") == 1 for line in dev.log_lines()))


@pytest.mark.parametrize(
    ("role", "answer"),
    [
        ("DispatcherRole", "signing key"),
        ("IngestRole", "AccessDeniedException"),
        ("SchedulerRole", "AccessDeniedException"),
        ("PortalRole", "AccessDeniedException"),
    ],
)
def test_only_roles_that_need_signing_keys_can_decrypt_them(dev, role, answer):
    code = io.BytesIO()
    with zipfile.ZipFile(code, "w") as archive:
        archive.writestr("handler.py", DECRYPT)
    dev.session.client("lambda").create_function(
        FunctionName=f"decrypt-as-{role}",
        Role=dev.session.client("iam").get_role(RoleName=dev.resources[role])["Role"]["Arn"],
        Runtime="python3.13",
        Handler="handler.handle",
        Timeout=60,
        Code={"ZipFile": code.getvalue()},
    )
    sealed = dev.session.client("kms").encrypt(KeyId=dev.resources["Key"], Plaintext=b"signing key")
    event = {"key": sealed["KeyId"], "sealed": b64encode(sealed["CiphertextBlob"]).decode()}

    assert invoke(dev, f"decrypt-as-{role}", json.dumps(event)) == answer


def test_the_command_works_on_the_stack(dev, receiver, dns, monkeypatch):
    dns[urlsplit(dev.outputs["ApiUrl"]).hostname] = ["127.0.0.1"]
    for name, value in dev.account.environment.items():
        monkeypatch.setenv(name, value)

    assert hookline(None, "tenants", "create", "named", "--stack", dev.name, "--json").json["id"] == "named"
    assert hookline(None, "dead-letters", "list", "--stack", dev.name, "--json").json == []
    hookline(Client(dev.api_url, dev.admin_key), "doctor", receiver.url)  # at ApiUrl, ministack owns /health
    assert [request.json["type"] for request in receiver.requests] == ["hookline.test"]

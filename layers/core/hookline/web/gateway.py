"""Serving one API Gateway event: find the route, check the key, read the input, and reply."""

from base64 import b64decode
from collections.abc import Callable
from typing import Any

import msgspec

from hookline.rules.errors import Forbidden, Refusal, Unauthorized, Unavailable, Unreadable, WrongMethod
from hookline.rules.tenants import ApiKey, tenant_id_of
from hookline.services import Services
from hookline.web import bodies
from hookline.web.call import Call
from hookline.web.routing import Access, Route, Routes, Saved

Authenticate = Callable[[Services, str], ApiKey]

_HEADERS = {
    "Content-Type": "application/json",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


class Error(msgspec.Struct):
    code: str
    message: str


def serve(
    services: Services, routes: Routes, authenticate: Authenticate, event: dict[str, Any], deadline: int
) -> dict[str, Any]:
    route = None
    try:
        route, parameters = routes.find(event["requestContext"]["http"]["method"], event["rawPath"])
        if route.access is Access.ANYONE:
            return _reply(route.status, route.handler())
        headers = event.get("headers") or {}
        key = authenticate(services, _bearer_token(headers))
        call = Call(services, key, headers, parameters.pop("tenant", tenant_id_of(key.scope or "")), deadline)
        _authorize(route, call)
        result = route.handler(call, **parameters, **_inputs(route, event, headers))
        if isinstance(result, Saved):
            return _reply(201 if result.is_new else 200, result.value)
        return _reply(route.status, result)
    except Refusal as refusal:
        return _refuse(refusal)
    except Exception as error:
        request_id = event["requestContext"].get("requestId")
        services.telemetry.fault(
            "request", error, route=route and route.handler.__name__, request_id=request_id
        )
        return _refuse(Unavailable())


def _bearer_token(headers: dict[str, str]) -> str:
    scheme, _, token = headers.get("authorization", "").strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def _authorize(route: Route, call: Call) -> None:
    if not route.access.admits(call.key):
        raise Forbidden(f"This route needs {route.access.value}.")
    call.require_access_to(call.tenant_id)
    # Publishing reads the tenant along with its endpoints, and checks a bound key then.
    if call.key.scope and route.access is not Access.PUBLISHERS:
        _ = call.tenant


def _inputs(route: Route, event: dict[str, Any], headers: dict[str, str]) -> dict[str, bodies.Input]:
    inputs = {}
    if query_type := route.annotations.get("query"):
        inputs["query"] = bodies.parse_query(event.get("queryStringParameters") or {}, query_type)
    if body_type := route.annotations.get("body"):
        text = bodies.to_utf8(_body_as_sent(event, headers), headers.get("content-type", ""))
        inputs["body"] = bodies.parse_body(text, body_type)
    return inputs


def _body_as_sent(event: dict[str, Any], headers: dict[str, str]) -> bytes:
    text: str = event.get("body") or ""
    if event.get("isBase64Encoded"):
        return b64decode(text)
    body = text.encode(errors="surrogatepass")
    # A gateway that decodes a text body itself puts U+FFFD for bytes that are not UTF-8, and so lengthens it.
    if "\ufffd" in text and headers.get("content-length", str(len(body))) != str(len(body)):
        raise Unreadable(
            "invalid_encoding",
            "The body is not UTF-8. Send UTF-8, or send it as application/octet-stream with a charset.",
        )
    return body


def _refuse(refusal: Refusal) -> dict[str, Any]:
    reply = _reply(refusal.status, Error(refusal.code, refusal.message))
    match refusal:
        case Unauthorized():
            reply["headers"]["WWW-Authenticate"] = "Bearer"
        case WrongMethod():
            reply["headers"]["Allow"] = refusal.allowed
        case Unavailable():
            reply["headers"]["Retry-After"] = "1"
    return reply


def _reply(status: int, value: object) -> dict[str, Any]:
    body = "" if value is None else msgspec.json.encode(value).decode()
    return {"statusCode": status, "headers": dict(_HEADERS), "body": body}

"""Calling Hookline's HTTP API."""

import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, unquote, urlencode
from urllib.request import getproxies, proxy_bypass

import msgspec
import urllib3
from msgspec import Raw
from urllib3.util import Retry, Url, make_headers, parse_url

from hookline_cli.errors import Failure, Misuse

Record = dict[str, Any]

# Users' own JSON. It stays text, so that every digit and the order of keys survive.
_VERBATIM = ("data", "metadata", "filter", "schema", "example")

_TIMEOUT = urllib3.Timeout(connect=10, read=35)  # API Gateway gives up at 30
_REPEATABLE = Retry(
    total=6,
    connect=2,
    other=0,
    allowed_methods=None,
    status_forcelist=(429, 500, 502, 503, 504),
    backoff_factor=0.5,
    backoff_jitter=0.5,
    raise_on_status=False,
)
# A request that would take effect twice is repeated only if it surely did not arrive.
_AT_MOST_ONCE = _REPEATABLE.new(read=0, status_forcelist=(429,), respect_retry_after_header=False)


class Refused(Failure):
    """The API's own error."""

    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(f"{message} ({status} {code})")
        self.status = status


class Client:
    def __init__(self, url: str, key: str) -> None:
        self.url = url.strip().rstrip("/")
        if not re.fullmatch("[!-~]+", key.strip()):
            raise Misuse("The API key has a space or another character that no key has.")
        self._headers = {"Authorization": f"Bearer {key.strip()}", "Content-Type": "application/json"}
        self._http = _connections_to(http_url(self.url, "The API's URL"))

    def get(self, path: str, **query: object) -> Record:
        return read_record(self.send("GET", path, query=query))

    def call(self, method: str, path: str, /, **fields: object) -> Record:
        """Fields that are None are left out."""
        return read_record(self.send(method, path, _given(fields)) or b"{}")

    def each(self, path: str, **query: object) -> Iterator[Record]:
        """A whole list, newest first. A filtered page can be empty and still have a next one."""
        while True:
            page = self.get(path, **query)
            if "next_cursor" not in page:
                raise Failure("The answer is not a list. Check that the URL is Hookline's.")
            yield from read_records(page["data"])
            if not page["next_cursor"]:
                return
            query["cursor"] = page["next_cursor"]

    def send(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        query: Record | None = None,
        is_idempotent: bool = False,
    ) -> bytes:
        try:
            response = self._http.request(
                method,
                f"{self.url}{path}?{urlencode(_given(query or {}))}".removesuffix("?"),
                body=None if body is None else msgspec.json.encode(body),
                headers=self._headers,
                retries=_REPEATABLE if is_idempotent or method != "POST" else _AT_MOST_ONCE,
                redirect=False,
                timeout=_TIMEOUT,
            )
        except urllib3.exceptions.HTTPError as error:
            raise Failure(f"No answer from {self.url}: {cause_of(error)}.") from None
        if response.status >= 300:
            raise self._refusal(response.status, response.data)
        return response.data

    def _refusal(self, status: int, body: bytes) -> Failure:
        try:
            error = json.loads(body)
            return Refused(status, error["code"], error["message"])
        except (ValueError, KeyError, TypeError):
            return Failure(f"{self.url} answered {status}, and not in Hookline's words: {body[:100]!r}")


def path_of(*segments: str) -> str:
    """Whatever a segment holds, it cannot lead to another route."""
    if unusable := [segment for segment in segments if not segment.strip(".")]:
        raise Misuse(f"{unusable[0]!r} cannot be an id or a name.")
    return "/v1/" + "/".join(quote(segment, safe=":", errors="replace") for segment in segments)


def tenant_path(tenant: str, *segments: str) -> str:
    return path_of("tenants", tenant, *segments)


def read_record(text: bytes | Raw) -> Record:
    try:
        fields = msgspec.json.decode(text, type=dict[str, Raw])
    except msgspec.DecodeError:
        raise Failure("The answer is not a JSON object. Check that the URL is Hookline's.") from None
    return {
        name: raw if name in _VERBATIM and bytes(raw) != b"null" else msgspec.json.decode(raw)
        for name, raw in fields.items()
    }


def read_records(text: Raw) -> list[Record]:
    return [read_record(each) for each in msgspec.json.decode(text, type=list[Raw])]


def http_url(text: str, what: str) -> Url:
    try:
        url = parse_url(text)
    except ValueError:
        url = Url()
    if url.scheme not in ("http", "https") or not url.host:
        raise Misuse(f"{what} must be http:// or https:// and a host, and is {text!r}.")
    return url


def cause_of(error: BaseException) -> str:
    """The innermost error says it best: "Connection refused"."""
    while error.__cause__:
        error = error.__cause__
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _connections_to(url: Url) -> urllib3.PoolManager:
    proxy = getproxies().get("https")
    if url.scheme != "https" or not proxy or proxy_bypass(url.netloc or ""):
        return urllib3.PoolManager()
    login = http_url(proxy, "HTTPS_PROXY").auth
    return urllib3.ProxyManager(proxy, proxy_headers=make_headers(proxy_basic_auth=login and unquote(login)))


def _given(fields: Record) -> Record:
    return {name: value for name, value in fields.items() if value is not None}

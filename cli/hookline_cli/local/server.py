"""The local stack's HTTP server, on loopback only."""

import json
import sys
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from hookline_cli.local.gateway import Reply, Request

_LARGEST_BODY = 6 * 1024 * 1024  # Lambda's limit
_LARGEST_BODY_READ = 64 * 1024 * 1024  # past the limit, a client still listens only once it has sent it all


def json_reply(status: int, **fields: object) -> Reply:
    return Reply(status, {"Content-Type": "application/json"}, json.dumps(fields).encode())


class Server(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self, port: int, handle: Callable[[Request], Reply]) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.handle = handle
        self.url = f"http://127.0.0.1:{self.server_port}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def __getattr__(self, name: str) -> Callable[[], None]:
        if name.startswith("do_"):  # every method, so that the API answers the odd ones itself
            return self._serve
        raise AttributeError(name)

    def log_message(self, format: str, *args: Any) -> None:
        """The handlers log for themselves."""

    def _serve(self) -> None:
        reply = self._answer()
        self.send_response(reply.status)
        for name, value in reply.headers.items():
            self.send_header(name, value)
        if reply.status not in (204, 304):
            self.send_header("Content-Length", str(len(reply.body)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(reply.body)

    def _answer(self) -> Reply:
        try:
            body = self._read_body()
        except ValueError:
            self.close_connection = True
            return json_reply(400, code="invalid_request", message="The body's length cannot be read.")
        if len(body) > _LARGEST_BODY:
            self.close_connection = True
            return json_reply(413, code="too_large", message="A request can be 6 MB, and its data 256 KiB.")
        headers = {name.lower(): ",".join(self.headers.get_all(name, [])) for name in self.headers}
        return self.server.handle(Request(self.command, self.path, headers, body))

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(int(self.headers.get("Content-Length", 0)))
        body = bytearray()
        while len(body) < _LARGEST_BODY_READ:
            chunk = self._read(int(self.rfile.readline(100).partition(b";")[0], 16))
            self.rfile.readline(100)
            if not chunk:
                break
            body += chunk
        return bytes(body)

    def _read(self, length: int) -> bytes:
        if length < 0:
            raise ValueError
        return self.rfile.read(min(length, _LARGEST_BODY_READ))

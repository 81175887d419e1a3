"""A small HTTP server that takes deliveries, for `hookline listen` and the demo."""

import socket
import sys
import threading
from collections.abc import Callable
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple, Self

_LARGEST_BODY = 1024 * 1024  # four times the largest event


class Arrival(NamedTuple):
    path: str
    headers: Message
    body: bytes


class Answer(NamedTuple):
    status: int
    body: bytes = b""
    retry_after: str | None = None


class Listener(ThreadingHTTPServer):
    """Serves in the background, inside a `with`."""

    request_queue_size = 128

    def __init__(self, answer: Callable[[Arrival], Answer], host: str = "127.0.0.1", port: int = 0) -> None:
        is_ipv6 = ":" in host
        self.address_family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.answer = answer
        self.url = f"http://{f'[{host}]' if is_ipv6 else host}:{self.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Listener
    timeout = 60

    def do_POST(self) -> None:
        try:
            answer = self.server.answer(Arrival(self.path, self.headers, self._read_body()))
        except _BadLength:
            answer = Answer(400, b"The body needs a length of up to 1 MiB.")
        self.send_response(answer.status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.send_header("Content-Length", str(len(answer.body)))
        if answer.retry_after:
            self.send_header("Retry-After", answer.retry_after)
        self.end_headers()
        self.wfile.write(answer.body)

    def log_message(self, format: str, *args: Any) -> None:
        """The caller does the printing."""

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(self.headers.get("Content-Length", "0"), 10, _LARGEST_BODY)
        body = b""  # some tunnels send it in chunks
        while chunk := self._read(self.rfile.readline(100).partition(b";")[0], 16, _LARGEST_BODY - len(body)):
            body += chunk
            self.rfile.readline(100)
        self.rfile.readline(100)
        return body

    def _read(self, digits: str | bytes, base: int, most: int) -> bytes:
        try:
            length = int(digits, base)
        except ValueError:
            raise _BadLength from None
        if not 0 <= length <= most:
            raise _BadLength
        return self.rfile.read(length)


class _BadLength(Exception):
    pass

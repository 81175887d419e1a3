"""A small HTTP server on loopback that answers POSTs, for the benchmarks' receivers."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

_LARGEST_BODY = 1024 * 1024


class _Server(ThreadingHTTPServer):
    request_queue_size = 256


@contextmanager
def listening(receive: Callable[[Message, bytes], int], port: int = 0) -> Iterator[str]:
    """Gives the server's URL. `receive` takes a POST's headers and body, and returns the status."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self) -> None:
            length = self.headers.get("Content-Length", "")
            if not length.isdecimal() or int(length) > _LARGEST_BODY:
                self.send_error(400)
                return
            self.send_response(receive(self.headers, self.rfile.read(int(length))))
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, format: str, *args: Any) -> None:
            pass

    with _Server(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()

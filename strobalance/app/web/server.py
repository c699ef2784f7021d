"""The server, which answers only the user who started it: on loopback, with the token, from its own page."""

from __future__ import annotations

import os
import secrets
import socketserver
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from flask import Flask, Response, abort, g, jsonify, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from basics.errors import StrobalanceError, UsageError
from strobalance.app.faults import Question, explain
from strobalance.app.web import comparing_routes, incoming_routes, lab_routes, review_routes, rig_routes
from strobalance.app.web.manual import manual_file, manual_page
from strobalance.app.web.requests import MEDIA_TYPES, Agreed, file_response, sent
from strobalance.app.workspace.open_tests import OpenTests
from strobalance.view.page_words import for_page

STATIC = Path(__file__).parents[1] / "static"
LOOPBACK = "127.0.0.1"
MAX_REQUEST_BYTES = 100_000
IDLE_S = 60  # after which a connection that a browser opened in advance is dropped
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Permissions-Policy": "camera=(self), microphone=()",
    "Cache-Control": "no-store",
}
REFUSED = "Open the whole address that Strobalance gave when it started. It is new at each start."


def make_app(tests: OpenTests, port: int, token: str, stop: Callable[[], None]) -> Flask:
    """The token is the first part of every path. A cookie would also be sent to other servers on this computer."""
    app = Flask(__name__, static_folder=None)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    for part in (review_routes, rig_routes, *[incoming_routes] * bool(tests.memory)):
        app.register_blueprint(part.routes, url_prefix=f"/{token}/t/<key>")
    if tests.memory:
        for part in (lab_routes, comparing_routes):
            app.register_blueprint(part.routes, url_prefix=f"/{token}")
    _add_common_routes(app, f"/{token}", tests, stop)
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    @app.url_value_preprocessor
    def name_the_test(_: str | None, values: dict[str, Any] | None) -> None:
        g.tests, g.key = tests, (values or {}).pop("key", None)

    @app.before_request
    def guard() -> None:
        # Another site can point its own name at loopback, but then that name is the Host.
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        given = request.path.split("/")[1].encode(errors="replace")
        if (
            host not in hosts
            or origin not in (None, f"http://{host}")
            or not secrets.compare_digest(given, token.encode())
        ):
            abort(Response(REFUSED, 403, mimetype="text/plain"))

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(Exception)
    def fault(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, HTTPException):
            return {"error": error.description}, error.code or 400
        if isinstance(error, Question):
            return {"error": explain(error), "ask": error.title, "answers": error.answers}, 409
        return {"error": explain(error)}, 400 if isinstance(error, StrobalanceError | ValidationError) else 500

    return app


def _add_common_routes(app: Flask, root: str, tests: OpenTests, stop: Callable[[], None]) -> None:
    files = {file.relative_to(STATIC).as_posix(): file for file in STATIC.rglob("*") if file.suffix in MEDIA_TYPES}

    @app.get(f"{root}/")
    @app.get(f"{root}/t/<key>/")
    def page() -> Response:
        return Response(files["index.html"].read_text("utf-8").format(root=root), mimetype="text/html")

    @app.get(f"{root}/<path:name>")
    def static(name: str) -> Response:
        """The browser keeps these from screen to screen. They cannot go stale, as the token is new at each start."""
        file = files.get(name) or abort(404)
        return Response(
            file.read_bytes(), headers={"Cache-Control": "max-age=86400"}, mimetype=MEDIA_TYPES[file.suffix]
        )

    @app.get(f"{root}/help/<path:name>")
    def manual(name: str) -> Response:
        file = manual_file(name) or abort(404)
        if file.suffix == ".md":
            return Response(manual_page(name, file), mimetype="text/html")
        return file_response(name, file.read_bytes())

    @app.post(f"{root}/api/quit")
    def quit_app() -> Response:
        for worker in tests.workers:
            worker.save_again(renew=False)
        unsaved = [for_page(cause) for worker in tests.workers for cause in worker.snapshot.unsaved]
        unsaved += ["A card is still being copied." for worker in tests.workers if worker.snapshot.is_copying][:1]
        if not sent(Agreed).sure and unsaved:
            raise Question("\n".join(unsaved), "Not all is saved", {"Quit all the same": {"sure": True}})
        response = jsonify({"all_saved": not unsaved})
        response.call_on_close(stop)
        return response


class _QuietHandler(WSGIRequestHandler):
    timeout = IDLE_S

    def log_message(self, format: str, *args: Any) -> None:
        """A log would bury the address, and repeat the token."""


class Server(socketserver.ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 64  # the page asks for all its modules at once
    allow_reuse_address = os.name != "nt"  # there, it would let another program take the same port
    url: str
    requests = 0

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self.requests += 1
        return True

    def server_bind(self) -> None:
        """Without the look-up of this computer's name, which can take seconds when it is offline."""
        socketserver.TCPServer.server_bind(self)
        self.server_name, self.server_port = LOOPBACK, self.socket.getsockname()[1]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a browser that went away
            super().handle_error(request, client_address)


@contextmanager
def serving(tests: OpenTests, port: int = 0) -> Iterator[Server]:
    """A server that is ready for `serve_forever`. Port 0 is any free one. The tests are closed with the block."""
    try:
        try:
            server = Server((LOOPBACK, port), _QuietHandler)
        except OSError as error:
            raise UsageError(
                f"Port {port} cannot be used ({error.strerror}). Leave --port out, or give another."
            ) from None
        with server:
            token = secrets.token_urlsafe(18)
            server.url = f"http://{LOOPBACK}:{server.server_port}/{token}/"
            server.set_app(make_app(tests, server.server_port, token, server.shutdown))
            yield server
    finally:
        tests.close()

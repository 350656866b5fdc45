"""A mail server and a webhook on loopback, which keep what they receive."""

import json
import socket
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def mail_server(**options):
    mails = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    controller = Controller(Handler(), "127.0.0.1", free_port(), **options)
    controller.start()
    try:
        settings = f'to = ["a@x.example"]\nsmtp_host = "127.0.0.1"\nsmtp_port = {controller.port}'
        yield SimpleNamespace(mails=mails, settings=settings)
    finally:
        controller.stop()


@contextmanager
def webhook():
    """It answers with its `status`, and keeps the posts that it accepts."""
    hook = SimpleNamespace(posts=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            hook.posts += [post] * (hook.status == 200)
            self.send_response(hook.status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        hook.url = f"http://127.0.0.1:{server.server_port}/hook/t0ps3cret"
        try:
            yield hook
        finally:
            server.shutdown()

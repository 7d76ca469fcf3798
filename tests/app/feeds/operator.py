"""An operator's feed server, on loopback."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Operator(ThreadingHTTPServer):
    """`answers` holds, for each path, a body, a status, a status with headers, or a function
    that writes the answer.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answers, self.requests = {}, []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def offer(self, answer, path="/feed.pb"):
        self.answers[path] = answer
        return f"http://127.0.0.1:{self.server_port}{path}"

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.headers)
        answer = self.server.answers[self.path]
        answer, headers = answer if isinstance(answer, tuple) else (answer, {})
        self.send_response(answer if isinstance(answer, int) else 200)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        with suppress(ConnectionError):
            if isinstance(answer, bytes):
                self.wfile.write(answer)
            elif callable(answer):
                answer(self.wfile)

    def log_message(self, *_):
        pass

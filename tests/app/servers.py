"""Servers that a test starts for itself, so that it may misconfigure them or fail them over."""

import os
import select
import shutil
import signal
import socket
import socketserver
import subprocess
import tempfile
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psycopg

from tests.app.client import eventually
from tests.app.processes import free_port
from tests.conftest import program

# Neither PostgreSQL nor PgBouncer will run as root.
_AS_USER = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}


class Switch(socketserver.ThreadingTCPServer):
    """One address for whichever server is the primary, as a DNS name or a virtual IP is.

    Changing `target`, a local port, leaves the connections that are open where they were.
    """

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.port = target, self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.target)) as far:
            other = {self.request: far, far: self.request}
            for end in other:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (source := select.select(other, [], [])[0][0]).recv(65536):
                other[source].sendall(data)


def certificate(folder, name):
    """The files of a self-signed certificate for `name`, such as IP:127.0.0.1, and of its key."""
    files = folder / "certificate.pem", folder / "key.pem"
    command = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        f"-subj /CN=test -addext subjectAltName={name}"
    )
    subprocess.run(
        [program("openssl"), *command.split(), "-out", files[0], "-keyout", files[1]],
        check=True,
        capture_output=True,
    )
    return files


class PostgreSQL:
    def __init__(self, port):
        self.port = port

    def url(self, database, user="postgres"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def run(self, statement, database="postgres"):
        with closing(psycopg.connect(self.url(database), autocommit=True)) as connection:
            connection.execute(statement)
        return True

    def answers(self):
        with suppress(psycopg.OperationalError):
            return self.run("SELECT 1")


@contextmanager
def postgresql():
    initdb = Path(program("initdb", "/usr/lib/postgresql/*/bin"))
    with _folder() as folder:
        options = "--no-sync --auth trust --username postgres --locale C --encoding UTF8"
        subprocess.run(
            [initdb, *options.split(), folder], check=True, capture_output=True, **_AS_USER
        )
        port = free_port()
        command = initdb.with_name("postgres"), "-D", folder, "-F", "-k", "", "-h", "127.0.0.1"
        # SIGQUIT does not wait for clients, and takes the server's own processes with it.
        with _running(PostgreSQL(port), *command, "-p", str(port), stop=signal.SIGQUIT) as server:
            yield server


@contextmanager
def pgbouncer(server):
    """It pools by transaction, and hands its server connections round in turn."""
    binary, port = program("pgbouncer", "/usr/sbin"), free_port()
    with _folder() as folder:
        (folder / "users").write_text('"postgres" ""\n')
        (folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {folder / 'users'}\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        with _running(PostgreSQL(port), binary, folder / "ini", stop=signal.SIGKILL) as pooler:
            yield pooler


@contextmanager
def _folder():
    """Outside pytest's own, which no other user may enter."""
    with tempfile.TemporaryDirectory(prefix="turnback-test-") as folder:
        if _AS_USER:
            shutil.chown(folder, _AS_USER["user"])
        yield Path(folder)


@contextmanager
def _running(server, *command, stop):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **_AS_USER) as process:
        try:
            eventually(lambda: process.poll() is not None or server.answers())
            assert process.poll() is None, f"{command[0]} did not start"
            yield server
        finally:
            process.send_signal(stop)

"""Redis as operators run it: with options in its URL, behind TLS, full, and failing over."""

import asyncio
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlsplit

import pytest
import redis
from kombu.exceptions import OperationalError

from tests.app.client import eventually
from tests.app.processes import TURNBACK, Process, RedisServer, free_port
from tests.app.servers import Switch, certificate
from tests.conftest import program
from turnback.app.workers.broker import TASK, celery_app
from turnback.solver.errors import InputError
from turnback.state.live.connection import connect, connect_async, key, require

FOREIGN_CELERY = {
    "CELERY_BROKER_URL": "memory://",
    "CELERY_BROKER_READ_URL": "memory://",
    "CELERY_BROKER_WRITE_URL": "memory://",
    "CELERY_RESULT_BACKEND": "no_such_backend",
    "CELERY_CONFIG_MODULE": "no_such_module",
    "CELERY_LOADER": "no_such_loader",
}


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def serve(stack, folder, *options):
    """Debian's Redis, which has TLS. Returns a client of its socket file, which is always open."""
    socket = folder / "s"
    usual = "--port", 0, "--bind", "127.0.0.1", "--save", "", "--unixsocket", socket
    stack.enter_context(Process(program("redis-server"), *usual, *options, log=folder / "log"))
    client = redis.Redis(unix_socket_path=str(socket), retry=None)

    def answers():
        with suppress(redis.RedisError):
            return client.ping()

    eventually(answers)
    return client


def serve_tls(stack, folder, name="IP:127.0.0.1"):
    public, private = certificate(folder, name)
    port = free_port()
    files = "--tls-cert-file", public, "--tls-key-file", private
    serve(stack, folder, "--tls-port", port, "--tls-auth-clients", "no", *files)
    return f"rediss://127.0.0.1:{port}", public


def start_worker(stack, url, folder, env=None):
    command = TURNBACK, "worker", "--redis", url, "--workers", 1
    return stack.enter_context(Process(*command, log=folder / "worker.log", env=env))


def send_job(url):
    with closing(celery_app(url)) as celery:
        celery.send_task(TASK)


def readiness(api):
    return api.get(f"{api.root}/readyz")


def assert_a_worker_plans(api):
    """The dispatching rule would stand in for one that failed, and say so."""
    disruption = api.once(api.report(), status="active")
    assert (bool(disruption["options"]), disruption["degraded"]) == (True, None)


@pytest.mark.parametrize(
    ("url", "database"),
    [
        ("redis://127.0.0.1:{port}?db=3", 3),
        ("redis://127.0.0.1:{port}/2?health_check_interval=30&socket_keepalive=true", 2),
        ("redis://127.0.0.1:{port}/1?decode_responses=true&protocol=3&socket_timeout=0.01", 1),
        ("redis://desk:a%2Fb%3B@127.0.0.1:{port}/4?client_name=x&max_connections=50", 4),
        ("unix://{folder}/s?db=5&health_check_interval=30", 5),
    ],
)
def test_every_client_reads_a_url_alike(stack, tmp_path_factory, url, database):
    folder, port = tmp_path_factory.mktemp("r"), free_port()
    admin = serve(stack, folder, "--port", port)
    admin.execute_command("ACL", "SETUSER", "desk", "on", ">a/b;", "~*", "+@all")
    url = url.format(port=port, folder=folder)

    async def read():
        async with connect_async(url) as client:
            return await client.get("name")

    with connect(url) as client:
        client.set("name", b"\xff")
        assert client.blpop(["nothing"], timeout=0.05) is None
        assert asyncio.run(read()) == b"\xff"
        send_job(url)
        assert client.llen("turnback:v1:celery:celery") == 1
    assert list(admin.info("keyspace")) == [f"db{database}"]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://127.0.0.1?visibility_timeout=9", 'cannot have "visibility_timeout"'),
        ("redis://127.0.0.1?ssl_cert_reqs=required", "Begin it with rediss://"),
        ("rediss://127.0.0.1?ssl_cert_reqs=perhaps", "bad option"),
        ("redis://127.0.0.1?db=three", "Invalid value for 'db'"),
    ],
)
def test_an_option_that_cannot_work_is_refused_at_once(url, words):
    with pytest.raises(InputError, match=words):
        connect(url)


@pytest.mark.parametrize(("name", "trusted"), [("IP:127.0.0.1", False), ("DNS:other.test", True)])
def test_no_client_accepts_a_wrong_certificate(stack, tmp_path_factory, name, trusted):
    url, public = serve_tls(stack, tmp_path_factory.mktemp("r"), name)
    checked = f"{url}?ssl_ca_certs={public}" if trusted else url
    with pytest.raises(InputError, match="certificate verify failed"):
        require(connect(checked))
    with pytest.raises(OperationalError, match="certificate verify failed"):
        send_job(checked)
    send_job(f"{url}?ssl_cert_reqs=CERT_NONE")


def test_plans_come_over_tls_whatever_celery_settings_are_inherited(
    rig, ring, stack, tmp_path_factory, monkeypatch
):
    folder = tmp_path_factory.mktemp("r")
    url, public = serve_tls(stack, folder)
    url += f"?db=3&health_check_interval=30&ssl_ca_certs={public}"
    for name, value in FOREIGN_CELERY.items():
        monkeypatch.setenv(name, value)
    api = rig.serve(ring, redis=url)
    stack.callback(rig.stop)
    start_worker(stack, url, folder)
    eventually(lambda: readiness(api).json().get("workers"))
    assert_a_worker_plans(api)


def test_the_service_follows_a_failover_that_leaves_connections_open(
    rig, ring, stack, tmp_path_factory
):
    old, new = (stack.enter_context(RedisServer(tmp_path_factory.mktemp("r"))) for _ in range(2))
    switch = stack.enter_context(Switch(urlsplit(old.url).port))
    url = f"redis://127.0.0.1:{switch.port}"
    start_worker(stack, url, tmp_path_factory.mktemp("worker"))
    api = rig.serve(ring, redis=url)
    stack.callback(rig.stop)
    eventually(lambda: readiness(api).json().get("workers"))

    # A replica of itself takes no writes, and hears of none.
    old.client.replicaof("127.0.0.1", urlsplit(old.url).port)
    response = readiness(api)
    assert (response.status_code, "read-only replica" in response.text) == (503, True)
    switch.target = urlsplit(new.url).port
    eventually(lambda: readiness(api).json().get("workers"))
    assert_a_worker_plans(api)
    assert "is blocked" in eventually(lambda: api.board("2")["notice"])


@pytest.mark.parametrize("need", ["a worker was lost", "a disruption"])
def test_without_workers_it_is_ready_only_until_one_is_needed(rig, ring, stack, tmp_path, need):
    server = stack.enter_context(RedisServer(tmp_path))
    api = rig.serve(ring, redis=server.url)
    stack.callback(rig.stop)
    eventually(lambda: readiness(api).json().get("workers") == 0)
    if need == "a disruption":
        api.report()
    else:
        server.client.zadd(key("workers"), {"lost 1": 0})
    response = readiness(api)
    assert (response.status_code, "No worker" in response.text) == (503, True)


def test_a_redis_that_is_out_of_memory_is_not_ready(rig, api):
    rig.redis.config_set("maxmemory", 1)
    try:
        response = readiness(api)
    finally:
        rig.redis.config_set("maxmemory", 0)
    assert (response.status_code, "out of memory" in response.text) == (503, True)
    eventually(lambda: readiness(api).status_code == 200)

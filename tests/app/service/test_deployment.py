"""The commands as real processes: embedded, as docker-compose.yml runs them, and under fire."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import redis
import yaml

from benchmarks.faults import VICTIMS, drill
from tests.app.client import Client, eventually
from tests.app.processes import TURNBACK, Process, RedisServer, free_port, is_ready, run
from tests.conftest import POSTGRES, program
from tests.patience import PATIENCE
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running
from turnback.solver.errors import InputError
from turnback.solver.model.disruption import LONGEST_DISRUPTION
from turnback.state.live.embedded import embedded_url
from turnback.state.live.jobs import living_workers

ROOT = Path(__file__).parents[3]
QUICK = {"TURNBACK_COMPARE_SECONDS": "0", "TURNBACK_WORKERS": "2"}


def test_serve_brings_its_own_servers_and_copes_with_what_kill_9_leaves(ring, tmp_path):
    data, port = tmp_path / "control room", free_port()
    url = f"http://127.0.0.1:{port}"
    token = run("token", "add", "desk", "--role", "dispatcher", "--data", data).stdout.strip()
    command = TURNBACK, "serve", ring, "--port", port, "--data", data
    with (
        Process(*command, log=tmp_path / "log", env=QUICK) as serve,
        Client(url, "ring", token) as api,
    ):
        eventually(lambda: is_ready(url, workers=2))
        assert passes_health_check(port)
        event = {"id": "1", "type": "entries", "station": "1", "count": 9, "seconds": 60}
        event["time"] = api.later(0)
        api.tell(event)
        path = api.report()
        serve.kill()
        serve.start()
        eventually(lambda: is_ready(url))
        assert api.once(path, status="active")["options"]
        assert api.tell(event)["duplicate"] == 1

        valkey = redis.Redis.from_url(embedded_url(data), retry=None)
        assert len(living_workers(valkey)) == 1
        first = valkey.info()["process_id"]
        valkey.shutdown(nosave=True)
        eventually(lambda: process_id(valkey) not in (None, first) and is_ready(url, workers=2))

        second = run("serve", ring, "--port", 0, "--data", data)
        assert (second.returncode, "Another Turnback" in second.stderr) == (2, True)
        assert run("token", "revoke", "desk", "--data", data).returncode == 0
        assert api.post(f"{path}/clear").status_code == 401

        logged = serve.log.read_text()
        serve.popen.terminate()
        assert serve.popen.wait(PATIENCE) == 0
        assert "Redis" not in serve.log.read_text().removeprefix(logged)
        assert process_id(valkey) is None
        assert not passes_health_check(port)
        assert "Traceback" not in serve.log.read_text()


def passes_health_check(port):
    check = re.search(r"HEALTHCHECK .*?CMD (\[.*?\])\n", (ROOT / "Dockerfile").read_text(), re.S)
    command = [sys.executable, *json.loads(check[1])[1:]]
    env = os.environ | {"TURNBACK_PORT": str(port)}
    return subprocess.run(command, env=env, capture_output=True).returncode == 0


def process_id(client):
    with suppress(redis.RedisError):
        return client.info()["process_id"]


def test_the_commands_of_docker_compose_share_one_redis_and_postgresql(postgres_url, tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    with ExitStack() as stack:
        server = stack.enter_context(RedisServer(tmp_path, shutil.which("redis-server")))
        here = {"TURNBACK_REDIS": server.url, "TURNBACK_DATABASE": postgres_url}

        def start(name, **more):
            command, *arguments = services[name]["command"]
            assert command == "turnback"
            env = {variable: here[variable] for variable in services[name]["environment"]}
            log = tmp_path / f"{name}.log"
            stack.enter_context(Process(TURNBACK, *arguments, log=log, env=env | QUICK | more))

        ports = free_port(), free_port()
        for port in ports:
            start("api", TURNBACK_PORT=str(port))
        start("worker")
        added = run("token", "add", "desk", "--role", "dispatcher", "--database", postgres_url)
        one, other = (
            stack.enter_context(
                Client(f"http://127.0.0.1:{port}", "beijing-line-2", added.stdout.strip())
            )
            for port in ports
        )
        eventually(lambda: is_ready(one.root, workers=1) and is_ready(other.root))
        path = one.report("CHANGCHUNJIE", "FUXINGMEN")
        assert other.report("14", "15") == path
        eventually(lambda: other.read(path)["status"] == "active")
        assert one.read("/timetable", version=1) == other.read("/timetable", version=1)
        assert "is blocked" in one.board("14")["notice"] == other.board("14")["notice"]
        assert [e["action"] for e in one.read("/record")["entries"]].count("takeover") == 1


def test_the_image_does_not_run_as_root_and_copies_files_that_exist():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", dockerfile, re.M)[-1] not in ("0", "root")
    for sources in re.findall(r"^COPY (?!--from)(.+) \S+$", dockerfile, re.M):
        assert all((ROOT / source).exists() for source in sources.split())


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert [name for name in Config.model_fields if f"`{name.upper()}`" not in manual] == []


def test_the_manual_gives_the_longest_disruption_among_its_limits():
    limits = (ROOT / "docs" / "your-own-line.md").read_text().partition("## Limits")[2]
    assert re.search(rf"disruption.*\| {LONGEST_DISRUPTION // 3600} hours", limits)


def test_nothing_acknowledged_is_lost_when_each_process_is_killed(ring, tmp_path, request):
    url = request.getfixturevalue("postgres_url") if POSTGRES else None
    found = drill(tmp_path, str(ring), ("2", "3"), VICTIMS, database_url=url)
    assert not any(found["faults"].values()), found
    assert found["acknowledged"]
    assert found["published"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"port": 70000}, "port cannot be 70000"),
        ({"database": "mysql://localhost/record"}, "cannot be kept"),
        ({"redis": "localhost"}, "Redis URL cannot be read"),
        ({"data": ROOT / "README.md"}, "Give another --data"),
    ],
)
def test_a_bad_setting_gets_a_clear_error(ring, tmp_path, settings, words):
    def start():
        config = Config.load(**{"port": 0, "data": tmp_path, "workers": 0} | settings)
        with running([load_line(str(ring))], config):
            pass

    with pytest.raises(InputError, match=words):
        start()


def test_the_commands_start_no_threads_for_numerical_libraries():
    if not Path("/proc/self/task").is_dir():
        pytest.skip("needs Linux, to count threads")
    script = (
        "import os, turnback.app.cli.main, numba, numpy, scipy.linalg;"
        "scipy.linalg.inv(numpy.eye(300) @ numpy.eye(300));"
        "names = [open(f'/proc/self/task/{t}/comm').read() for t in os.listdir('/proc/self/task')];"
        "print(sum(name.startswith('python') for name in names), numba.config.NUMBA_NUM_THREADS)"
    )
    env = os.environ | {"OPENBLAS_NUM_THREADS": "48", "NUMBA_NUM_THREADS": "48"}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1"], done.stderr


def test_the_compose_instructions_keep_every_required_variable_for_later_commands(tmp_path):
    compose = (ROOT / "docker-compose.yml").read_text()
    first = next(line[2:] for line in compose.splitlines() if line.endswith("> .env)"))
    program("openssl")
    written = []
    for _ in range(2):  # a second password would not open the database made with the first
        subprocess.run(first, shell=True, cwd=tmp_path, check=True)
        written.append((tmp_path / ".env").read_text())
    assert written[0] == written[1]
    assert set(re.findall(r"^(\w+)=\w{16}", written[0], re.M)) == set(
        re.findall(r"\$\{(\w+):\?", compose)
    )

"""The worker that `serve` starts beside itself. It ends with its parent, however that ends."""

import logging
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from turnback.app.runtime.config import Config
from turnback.app.runtime.threads import ONE_THREAD_EACH

log = logging.getLogger(__name__)


class LocalWorker:
    def __init__(self, config: Config, redis_url: str) -> None:
        self._environment = os.environ | {
            "TURNBACK_REDIS": redis_url,
            "TURNBACK_WORKERS": str(config.workers),
            "TURNBACK_WORKER_MEMORY_MB": str(config.worker_memory_mb),
            "TURNBACK_LOG_LEVEL": config.log_level,
            **ONE_THREAD_EACH,
        }
        self._process = self._start()

    def revive(self) -> None:
        """Start the worker again if it has died."""
        if self._process.poll() is not None:
            log.warning("the local worker died and is started again")
            self.stop()
            self._process = self._start()

    def stop(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=self._environment,
            process_group=0,
        )


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, even after kill -9
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from turnback.app.workers.worker import work

    work(Config.load(), os.environ["TURNBACK_REDIS"])

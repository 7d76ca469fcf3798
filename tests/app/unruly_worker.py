"""A worker whose solver misbehaves once for each fault that a test puts in the list `faults`."""

import os
import sys
import time

import redis

from turnback import solver
from turnback.app.runtime.config import Config
from turnback.app.workers.worker import work


def main(url):
    orders, real_solve = redis.Redis.from_url(url), solver.solve

    def solve(snapshot, strategy, **options):
        fault = orders.lpop("faults")
        if fault == b"hang":
            time.sleep(600)
        if fault == b"abort":
            os.kill(os.getpid(), 9)
        if fault == b"raise":
            raise RuntimeError("a fault put there by a test")
        if fault == b"swell":
            bytearray(2**34)
        option = real_solve(snapshot, strategy, **options)
        return option.model_copy(update={"start": None}) if fault == b"garble" else option

    solver.solve = solve
    work(Config.load(workers=2, log_level="error"), url)


if __name__ == "__main__":
    main(sys.argv[1])

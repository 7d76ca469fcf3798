"""The cores that solving may use, alike in the service and in the commands."""

import os
import random
from collections.abc import Iterator
from contextlib import contextmanager


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def kept_to(cores: int) -> Iterator[None]:
    """For this thread and all that it starts. One search would otherwise spread over two cores."""
    if not hasattr(os, "sched_setaffinity") or cores >= usable_cores():
        yield
        return
    usable = os.sched_getaffinity(0)
    # At random, so that two commands do not always take the same ones.
    os.sched_setaffinity(0, random.sample(sorted(usable), cores))
    try:
        yield
    finally:
        os.sched_setaffinity(0, usable)

import subprocess
import sys

from turnback.app.runtime.cores import kept_to, usable_cores


def test_a_process_that_is_started_meanwhile_keeps_to_so_many_cores():
    before = usable_cores()
    asking = "from turnback.app.runtime.cores import usable_cores; print(usable_cores())"
    with kept_to(1):
        assert subprocess.check_output([sys.executable, "-c", asking], text=True) == "1\n"
    assert usable_cores() == before

"""Schemathesis against the running service."""

import subprocess
import sys
from pathlib import Path

# A request can fit the schema and still name no station, so a 422 for one is no fault.
_CONFIG = """\
[checks]
positive_data_acceptance.enabled = false

[parameters]
"""


def test_no_request_gets_a_5xx_or_an_answer_that_the_document_does_not_allow(rig, ring, tmp_path):
    rig.serve(ring, needs_tokens=True)
    api = rig.holder_of("fuzzer", "dispatcher")
    disruption = api.once(api.report(), status="active")
    known = f'"path.id" = "{disruption["id"]}"\n"path.strategy" = "hold"\n'
    (tmp_path / "schemathesis.toml").write_text(_CONFIG + known)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{api.root}/openapi.json",
        f"--header=Authorization: {api.headers['authorization']}",
        "--exclude-operation-id=stream",  # it never ends
        "--phases=coverage,fuzzing",
        "--max-examples=4",
        "--seed=1",
        "--generation-database=none",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-20000:]

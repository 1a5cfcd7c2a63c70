"""Schemathesis against the OpenAPI document: no 5xx, and every answer is as described."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

from tests.store.fixtures.make import FOLDER
from tests.support.processes import start_service

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"


def test_generated_requests_get_no_server_error(tmp_path):
    shutil.copy(FOLDER / "format_1.db", tmp_path / "simselect.db")
    finished = json.loads((FOLDER / "format_1.json").read_text())[0]["id"]
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.job_id" = "{finished}"\n')
    # One name that nobody can guess, and no network: no generated URL is resolved or called.
    with start_service(tmp_path, "--simulator-host", f"{uuid.uuid4().hex}.invalid") as service:
        options = {
            "--checks": f"{CHECKS},response_schema_conformance",
            "--phases": "coverage,fuzzing" if os.environ.get("FUZZ_EXAMPLES") else "fuzzing",
            "--max-examples": os.environ.get("FUZZ_EXAMPLES", "12"),
            "--exclude-operation-id": "delete_job",  # the others need that job
            "--suppress-health-check": "all",
            "--request-timeout": "120",
        }
        command = [Path(sys.executable).with_name("schemathesis"), "--no-color", "run"]
        command += [f"{service.url}/openapi.json", "--generation-deterministic"]
        command += [f"{name}={value}" for name, value in options.items()]
        fuzzed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert fuzzed.returncode == 0, fuzzed.stdout + fuzzed.stderr
        assert "Traceback" not in service.log
        print(fuzzed.stdout)

"""Running the tools in `.tools/` so that they cannot reach an AWS account, whatever the shell holds."""

import json
import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOLS = ROOT / ".tools"
REGION = "us-east-1"


def offline_environment(scratch, endpoint_url):
    """AWS calls go to `endpoint_url`, and Docker's to a socket that does not exist."""
    sam_settings = scratch / "sam-settings"
    sam_settings.mkdir(exist_ok=True)
    # A recent check stops SAM from asking PyPI for its newest version.
    (sam_settings / "metadata.json").write_text(json.dumps({"lastVersionCheck": time.time()}))
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("AWS_", "SAM_", "MAKE", "MFLAGS"))}
    return inherited | {
        "AWS_ENDPOINT_URL": endpoint_url,
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": REGION,
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "CKV_SKIP_PACKAGE_UPDATE_CHECK": "true",
        "DOCKER_HOST": f"unix://{scratch}/no-docker.sock",
        "SAM_CLI_TELEMETRY": "0",
        "__SAM_CLI_APP_DIR": str(sam_settings),
    }


def run_tool(program, *arguments, folder, environment):
    """`program` is a path under `.tools/`. Returns what it printed, and fails if it does."""
    finished = subprocess.run(
        [TOOLS / program, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert finished.returncode == 0, f"{program} {' '.join(map(str, arguments))} failed:\n{finished.stdout}"
    return finished.stdout

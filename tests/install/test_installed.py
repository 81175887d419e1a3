"""Hookline installed outside the checkout. pip needs its index, and the git URL installs the last commit."""

import subprocess
import sys
from pathlib import Path

import urllib3

from tests.support import verifiers
from tests.support.client import Client
from tests.support.command import Running

ROOT = Path(__file__).parents[2]


def pip(*arguments, python=sys.executable):
    subprocess.run([sys.executable, "-m", "pip", "--python", python, "--quiet", *arguments], check=True)


def install(folder, requirement):
    """The versions are those of the other tests, so that a new release elsewhere cannot fail this one."""
    if not (folder / "venv").exists():
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    constraint = ["--constraint", ROOT / "requirements/dev.txt"]
    pip("install", "--no-compile", *constraint, requirement, python=folder / "venv/bin/python")
    return {"executable": folder / "venv/bin/hookline", "cwd": folder}


def assert_dev_delivers(installed, receiver):
    with Running(None, "dev", "--port", 0, **installed) as dev:
        api = Client(*dev.expect(r"HOOKLINE_URL=(\S+) HOOKLINE_API_KEY=(\S+)").groups())
        api.put("", expect=201)
        endpoint = api.add_endpoint(receiver.url)
        with Running(api, "publish", "acme", "payment.completed", '{"amount":10.50}', **installed) as publish:
            event_id = publish.expect(r"evt_\w+")[0]
        dev.expect(f"delivered .*event={event_id}")
        assert verifiers.verifies("standard", endpoint["secret"], receiver.requests[0])

        with Running(api, "catalogue", "import", "superbank", **installed) as catalogue:
            catalogue.expect("payment.created")
        assert urllib3.request("GET", api.url + "/portal").status == 200
        assert dev.stop() == 0


def test_a_wheel_runs_the_local_stack_once_it_has_the_extra(tmp_path, receiver):
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("hookline-*.whl")
    with Running(None, "dev", **install(tmp_path, wheel)) as dev:
        dev.expect("needs the 'local' extra")

    assert_dev_delivers(install(tmp_path, f"{wheel}[local]"), receiver)


def test_a_git_url_with_the_extra_runs_the_local_stack(tmp_path, receiver):
    url = ROOT.as_uri().replace("file://", "git+file://localhost")  # older pips insist on a host
    assert_dev_delivers(install(tmp_path, f"hookline[local] @ {url}"), receiver)

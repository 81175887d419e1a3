import re
import subprocess

import pytest

from tests.deploy.emulator import ARCHITECTURE, LAMBDA_PYTHON, LAYERS
from tests.deploy.tools import ROOT, TOOLS

PROVIDED_BY_LAMBDA = ("boto3", "botocore", "s3transfer", "jmespath", "dateutil", "six.py", "urllib3")
ELF_MACHINES = {"arm64": 183, "x86_64": 62}

IMPORT_EVERYTHING = """
import importlib, pkgutil, runpy, sys
sys.path[:0] = sys.argv[1:3]
import hookline
for module in pkgutil.walk_packages(hookline.__path__, "hookline."):
    importlib.import_module(module.name)
for handler in sys.argv[3:]:
    print(runpy.run_path(handler)["handle"].__name__)
"""


def test_the_layer_and_handlers_import_with_only_what_lambda_provides(account, tmp_path):
    for name in PROVIDED_BY_LAMBDA:
        (tmp_path / name).symlink_to(TOOLS / "emulator/lib/python3.13/site-packages" / name)
    layer = account.build / LAYERS[ARCHITECTURE] / "python"
    handlers = list(account.build.glob("*Function/handler.py"))
    variables = account.environment | {"HOOKLINE_RETENTION_DAYS": "30"}

    # -I and -S hide the interpreter's own packages.
    command = [LAMBDA_PYTHON, "-I", "-S", "-B", "-c", IMPORT_EVERYTHING, layer, tmp_path, *handlers]
    finished = subprocess.run(command, env=variables, capture_output=True, text=True)

    assert finished.stdout.split() == ["handle"] * 5, finished.stderr


@pytest.mark.parametrize("architecture", LAYERS)
def test_a_layer_holds_hookline_and_its_requirements_compiled_for_its_processor(account, architecture):
    layer = account.build / LAYERS[architecture] / "python"
    pinned = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "layers/core/requirements.txt").read_text(), re.M)
    installed = {folder.name.removesuffix(".dist-info") for folder in layer.glob("*.dist-info")}

    assert installed and installed <= {f"{name.replace('-', '_')}-{version}" for name, version in pinned}
    assert [path.name for path in layer.parent.iterdir()] == ["python"]
    assert {binary.read_bytes()[18] for binary in layer.rglob("*.so")} == {ELF_MACHINES[architecture]}
    for source in layer.rglob("*.py"):
        bytecode = source.parent / "__pycache__" / f"{source.stem}.cpython-313.pyc"
        assert bytecode.read_bytes()[4] == 0b01, f"{bytecode} is not unchecked-hash bytecode"


def test_the_layer_builds_without_python_313(account, tmp_path):
    account.sam("build", LAYERS[ARCHITECTURE], "--build-dir", tmp_path / "build", PYTHON313="")

    layer = tmp_path / "build" / LAYERS[ARCHITECTURE] / "python"
    assert (layer / "hookline/services.py").exists()
    assert list(layer.glob("msgspec/_core.cpython-313-*.so"))
    assert not list(layer.rglob("*.pyc"))

"""`make lint-template`. No linter sees a broken `Next`, so it runs the unit tests of the template too."""

import copy
import json

import boto3
import pytest
from samtranslator.parser.parser import Parser
from samtranslator.translator.translator import Translator

from hookline_cli.local.template import read_template
from tests.deploy.tools import REGION, ROOT, offline_environment, run_tool
from tests.support.receivers import unused_port


@pytest.fixture
def run(tmp_path):
    environment = offline_environment(tmp_path, f"http://127.0.0.1:{unused_port()}")
    return lambda *command: run_tool(*command, folder=ROOT, environment=environment)


def translated(template, path):
    """The plain CloudFormation that SAM makes of it."""
    for resource in template["Resources"].values():
        for packaged in {"CodeUri", "ContentUri"} & resource.get("Properties", {}).keys():
            resource["Properties"][packaged] = "s3://bucket/package.zip"
    session = boto3.Session(region_name=REGION)
    path.write_text(json.dumps(Translator({}, Parser(), boto_session=session).translate(template, {})))
    return path


def test_sam_finds_the_template_valid(run):
    assert "is a valid SAM Template" in run("sam/bin/sam", "validate", "--lint")


def test_cfn_lint_passes_the_translated_template(run, tmp_path):
    template = translated(copy.deepcopy(read_template()), tmp_path / "translated.json")

    assert run("sam/bin/cfn-lint", "--template", template) == ""


def test_checkov_passes_and_each_exception_has_a_reason(run):
    options = ("--framework", "cloudformation", "--skip-download", "--output", "json")
    results = json.loads(run("checkov/bin/checkov", "--file", "template.yaml", *options))["results"]

    assert results["passed_checks"] and not results["failed_checks"] and not results["parsing_errors"]
    reasons = {check["check_result"]["suppress_comment"] for check in results["skipped_checks"]}
    assert reasons and "No comment provided" not in reasons

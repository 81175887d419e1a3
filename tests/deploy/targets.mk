include layers/core/python313.mk

.PHONY: test-deploy lint-template

# The tools' pins clash with each other's, so each has an environment of its own.
DEPLOY_TOOLS := .tools/sam/.ready .tools/emulator/.ready

test-deploy: $(READY) $(DEPLOY_TOOLS)
	$(BIN)/pytest -q tests/deploy

lint-template: $(READY) .tools/sam/.ready .tools/checkov/.ready
	$(BIN)/pytest -q tests/deploy/lint_template.py tests/unit/test_template.py

# The emulator runs the functions on its own interpreter, which must be Lambda's.
.tools/emulator/.ready: TOOL_PYTHON = $(or $(PYTHON313),$(error Python 3.13 is needed: put python3.13 on PATH or set PYTHON313))
TOOL_PYTHON = $(PYTHON)

.tools/%/.ready: requirements/%.txt
	$(TOOL_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

import pytest

from tests.deploy.emulator import emulated_account


@pytest.fixture(scope="session")
def account():
    with emulated_account() as emulated:
        emulated.sam("build")
        yield emulated


@pytest.fixture(scope="session")
def dev(account):
    """The stack that a plain `sam deploy` makes. Hookline must not fail in it, whatever the tests do."""
    stack = account.deploy()
    yield stack
    assert [line for line in stack.log_lines() if line["message"] == "fault"] == []

"""Ordinary failures. Each ends the command with a message and no traceback."""


class Failure(Exception):
    """What was asked was not done, or not all of it."""

    exit_code = 1


class Misuse(Failure):
    """The command line or the environment is wrong, and nothing was tried."""

    exit_code = 2

"""What Hookline uses of Lambda's context."""

from typing import Protocol

from hookline.rules import times


class LambdaContext(Protocol):
    def get_remaining_time_in_millis(self) -> int: ...


def deadline_of(context: LambdaContext) -> int:
    return times.now() + context.get_remaining_time_in_millis()

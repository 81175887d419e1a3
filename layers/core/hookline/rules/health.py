"""An endpoint's run of failures, and the circuit breaker built on it.

Health changes only at turning points, so a healthy endpoint and a long-dead one both cost no writes.
"""

import random

from hookline.rules.deliveries import Delivery
from hookline.rules.profiles import Profile
from hookline.rules.records import Value
from hookline.rules.times import DAY, HOUR, MINUTE, SECOND

OPENS_AFTER_DELIVERIES = 5
PROBE_INTERVAL = MINUTE
LONGEST_PAUSE = 6 * HOUR
DOWN_AFTER = HOUR
DISABLE_AFTER = 5 * DAY


class Health(Value, frozen=True, kw_only=True):
    failing_since: int | None = None
    unanswered: tuple[str, ...] = ()  # deliveries in a row that got no HTTP answer
    next_probe_at: int | None = None  # set while the circuit is open
    is_down: bool = False  # bad enough that the next success is news

    def after_failure(self, delivery: Delivery, profile: Profile, now: int) -> "Health":
        failing_since = self.failing_since or now
        unanswered = self.unanswered
        if delivery.attempts[-1].error is None or not profile.circuit_breaker:
            unanswered = ()
        elif delivery.id not in unanswered and len(unanswered) < OPENS_AFTER_DELIVERIES:
            unanswered += (delivery.id,)
        is_open = len(unanswered) == OPENS_AFTER_DELIVERIES
        gave_up = delivery.status == "undelivered"
        return Health(
            failing_since=failing_since,
            unanswered=unanswered,
            next_probe_at=(self.next_probe_at or now + PROBE_INTERVAL) if is_open else None,
            is_down=self.is_down or is_open or gave_up or now - failing_since >= DOWN_AFTER,
        )

    def is_hopeless(self, profile: Profile, now: int) -> bool:
        patience = max(DISABLE_AFTER, sum(profile.retry_schedule) * SECOND)
        return self.failing_since is not None and now - self.failing_since >= patience

    def pause(self, now: int) -> int:
        """How long an open circuit holds a delivery back. It grows with the outage, so nothing spins."""
        outage = now - (self.failing_since or now)
        return max(PROBE_INTERVAL, int(min(outage, LONGEST_PAUSE) * random.uniform(0.5, 1)))


def longest_hold(profile: Profile) -> int:
    """How long an open circuit may hold one delivery before it ends undelivered."""
    return max(DAY, sum(profile.retry_schedule) * SECOND)

"""The promises, checked once a run has come to rest. Each check yields the ways in which it was broken."""

from collections import defaultdict
from itertools import combinations, pairwise

from hookline.adapters.store.shards import Window
from hookline.rules.times import DAY, HOUR, SECOND

# Longer than any run of lost messages takes the sweep, and shorter than a lane's daily check-up.
LONGEST_DELAY = 6 * HOUR
RATE_WINDOW = 1000


class Outcome:
    def __init__(self, ledger):
        self.ledger = ledger
        self.seen = defaultdict(list)  # by endpoint id and event id
        for sighting in ledger.sightings:
            self.seen[sighting.subscriber.id, sighting.event_id].append(sighting)
        self.stored = defaultdict(list)  # likewise, oldest first
        for tenant in sorted({subscriber.tenant for subscriber in ledger.subscribers.values()}):
            for delivery in reversed(_deliveries_of(ledger.stack.services.store, tenant)):
                self.stored[delivery.endpoint_id, delivery.event_id].append(delivery)

    def attempts(self, pair):
        return [attempt for delivery in self.stored[pair] for attempt in delivery.attempts]

    def owed(self):
        """Each accepted event with each endpoint that it is for."""
        for subscriber in self.ledger.subscribers.values():
            for event in self.ledger.published:
                if event.event_id and event.tenant == subscriber.tenant:
                    yield subscriber, event, (subscriber.id, event.event_id)


def broken_promises(ledger, checks=None):
    """By the name of the check."""
    outcome = Outcome(ledger)
    found = {check.__name__: list(check(outcome)) for check in checks or CHECKS}
    return {name: breaches for name, breaches in found.items() if breaches}


def every_delivery_ends(outcome):
    for pair, deliveries in outcome.stored.items():
        if any(delivery.status == "pending" or delivery.due_at for delivery in deliveries):
            yield f"{pair} is unfinished"
    for subscriber, event, pair in outcome.owed():
        if not outcome.stored[pair]:
            yield f"{pair} was accepted and has no delivery"
        for delivery in outcome.stored[pair]:
            statuses = [attempt.status_code for attempt in delivery.attempts]
            is_right = {
                None: statuses[-1:] == [200] or delivery.status == "pending",
                "attempts_exhausted": len(statuses) == len(subscriber.schedule) + 1,
                "endpoint_gone": statuses[-1:] == [410],
                "endpoint_disabled": _longest_drought(outcome, subscriber, delivery.ended_at) >= 5 * DAY,
                "payload_erased": event.is_erased,
            }.get(delivery.reason, delivery.status == "pending")
            if not is_right or 200 in statuses[:-1]:
                yield f"{pair} is {delivery.status} ({delivery.reason}) after {statuses}"


def one_event_for_each_publish(outcome):
    event_ids = defaultdict(set)
    for sighting in outcome.ledger.sightings:
        event_ids[sighting.event.serial] |= {sighting.event_id, sighting.event.event_id or sighting.event_id}
    yield from (f"event {serial} became {ids}" for serial, ids in event_ids.items() if len(ids) > 1)
    for pair, deliveries in outcome.stored.items():
        origins = [delivery.origin for delivery in deliveries]
        if len(origins) != len(set(origins)):
            yield f"{pair} has deliveries from {origins}"


def only_a_crash_repeats_a_post(outcome):
    for pair, sightings in outcome.seen.items():
        if len(sightings) > len(outcome.attempts(pair)) + outcome.ledger.excuses[pair]:
            yield f"{pair} was sent {len(sightings)} times for {len(outcome.attempts(pair))} attempts"


def every_attempt_reached_the_receiver(outcome):
    for pair in list(outcome.stored):
        seen = {(sighting.at, sighting.status) for sighting in outcome.seen[pair]}
        for attempt in outcome.attempts(pair):
            if (attempt.started_at, attempt.status_code) not in seen:
                yield f"{pair} was charged with {attempt}"


def retries_keep_their_gaps(outcome):
    for subscriber, _, pair in outcome.owed():
        for delivery in outcome.stored[pair]:
            for gap, (earlier, later) in zip(subscriber.schedule, pairwise(delivery.attempts), strict=False):
                late = later.started_at - earlier.started_at - earlier.duration_ms - gap * SECOND
                is_held = subscriber.has_breaker or subscriber.is_ordered
                if late < 0 or (late > LONGEST_DELAY and not is_held):
                    yield f"{pair} was retried {late} ms late"


def lanes_keep_their_order(outcome):
    for lane in _lanes(outcome):
        first = {sighting.event.serial: n for n, sighting in reversed(list(enumerate(lane)))}
        last = {sighting.event.serial: n for n, sighting in enumerate(lane)}
        events = [outcome.ledger.published[serial] for serial in sorted(last)]
        for earlier, later in combinations(events, 2):
            if earlier.comes_before(later) and first[later.serial] < last[earlier.serial]:
                yield f"event {later.serial} overtook {earlier.serial} at {lane[0].subscriber.id}"


def no_lane_sleeps_through_its_turn(outcome):
    """A first POST comes soon after the publish, or else after a delivery in the same lane has ended."""
    for lane in _lanes(outcome):
        subscriber, sent = lane[0].subscriber, set()
        members = [e for s, e, _ in outcome.owed() if s is subscriber and e.lane == lane[0].event.lane]
        pairs = {(subscriber.id, each.event_id) for each in [*members, *lane]}
        endings = [delivery.ended_at or 0 for pair in pairs for delivery in outcome.stored[pair]]
        for sighting in lane:
            turn_at = max([sighting.event.asked_at, *(at for at in endings if at < sighting.at)])
            is_first = sighting.event_id not in sent
            if is_first and sighting.at - turn_at > LONGEST_DELAY and not subscriber.has_breaker:
                yield f"event {sighting.event.serial} waited {sighting.at - turn_at} ms at {subscriber.id}"
            sent.add(sighting.event_id)


def posts_are_exact_signed_and_for_their_tenant(outcome):
    for sighting in outcome.ledger.sightings:
        is_exact = sighting.event.data.encode() in sighting.body
        if not (is_exact and sighting.is_signed and sighting.event.tenant == sighting.subscriber.tenant):
            yield f"{sighting.subscriber.id} got {sighting.body}"


def busiest_window(moments, milliseconds):
    moments = sorted(moments)
    most = start = 0
    for end, moment in enumerate(moments):
        while moment - moments[start] >= milliseconds:
            start += 1
        most = max(most, end - start + 1)
    return most


CHECKS = [
    every_delivery_ends,
    one_event_for_each_publish,
    only_a_crash_repeats_a_post,
    every_attempt_reached_the_receiver,
    retries_keep_their_gaps,
    lanes_keep_their_order,
    no_lane_sleeps_through_its_turn,
    posts_are_exact_signed_and_for_their_tenant,
]


def _longest_drought(outcome, subscriber, until):
    """How long an endpoint has ever gone without a success."""
    seen = [
        each for each in outcome.ledger.sightings if each.subscriber is subscriber and each.at < (until or 0)
    ]
    moments = [each.at for each in seen if each.status == 200 or each is seen[0]] + [until or 0]
    return max((later - earlier for earlier, later in pairwise(moments)), default=0)


def _lanes(outcome):
    lanes = defaultdict(list)
    for sighting in outcome.ledger.sightings:
        if sighting.subscriber.is_ordered:
            lanes[sighting.subscriber.id, sighting.event.lane].append(sighting)
    return lanes.values()


def _deliveries_of(store, tenant):
    page = store.deliveries.page(store.tenants.get(tenant).scope, Window(2000), None, None)
    assert page.continues_after is None
    return page.entries

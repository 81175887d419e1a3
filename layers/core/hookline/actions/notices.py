"""Hookline's own events, for the `_operator` tenant. None is made about that tenant, so they cannot loop."""

from collections.abc import Mapping

import msgspec

from hookline.actions.publish import find_audience, publish
from hookline.rules import ids, times
from hookline.rules.deliveries import Delivery
from hookline.rules.endpoints import Endpoint
from hookline.rules.events import Submission
from hookline.rules.tenants import OPERATOR, tenant_id_of
from hookline.services import Services


def announce_undelivered(services: Services, delivery: Delivery) -> None:
    data = {
        "endpoint_id": delivery.endpoint_id,
        "delivery_id": delivery.id,
        "event_id": delivery.event_id,
        "event_type": delivery.event_type,
        "reason": delivery.reason,
        "attempt_count": len(delivery.attempts),
    }
    _announce(services, delivery.scope, "delivery.undelivered", delivery.ended_at or times.now(), data)


def announce_endpoint_changes(services: Services, endpoint: Endpoint) -> None:
    told = endpoint.notices
    for notice in told:
        data = {"endpoint_id": endpoint.id, "reason": notice.reason}
        _announce(services, endpoint.scope, notice.type, notice.at, data)
        services.telemetry.log(
            notice.type, tenant=tenant_id_of(endpoint.scope), endpoint=endpoint.id, reason=notice.reason
        )
    services.store.endpoints.change(
        endpoint, lambda latest: latest.changed(notices=tuple(n for n in latest.notices if n not in told))
    )


def _announce(services: Services, scope: str, event_type: str, at: int, data: Mapping[str, object]) -> None:
    if scope == OPERATOR.scope:
        return
    content = msgspec.json.encode({"tenant": tenant_id_of(scope), **data})
    submission = Submission(
        tenant_id=OPERATOR.id,
        type=event_type,
        data=content,
        occurred_at=at,
        idempotency_key=ids.digest(f"{event_type} {at} {content.decode()}"),
    )
    publish(services, find_audience(services, OPERATOR.id), submission)

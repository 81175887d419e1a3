"""Erasing one event's payload."""

from hookline.actions.settle import arm, log_outcome
from hookline.adapters import parallel
from hookline.rules import times
from hookline.rules.deliveries import Delivery
from hookline.rules.events import Event
from hookline.services import Services


def erase_payload(services: Services, event: Event) -> None:
    def erase(delivery: Delivery | None) -> None:
        # One that a worker is sending right now is left to it. Any retry finds the payload gone.
        while delivery and (delivery.status != "pending" or delivery.leased_until <= times.now()):
            if saved := services.store.deliveries.save(delivery.erased(times.now())):
                if delivery.status == "pending":
                    log_outcome(services, saved, "ended")
                if saved.due_at is not None:
                    arm(services, saved)  # the dispatcher hands its lane over
                return
            delivery = services.store.deliveries.get(delivery.scope, delivery.id)

    if erased := services.store.events.erase_data(event):
        parallel.each(erase, services.store.deliveries.get_many(erased.scope, erased.delivery_ids()))

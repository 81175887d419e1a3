// One delivery: its attempts, its payload, and a way to send it again.

import { api, nullIfGone } from "../core/api.js";
import { indented, memberOf } from "../core/json-text.js";
import { go, href } from "../core/navigation.js";
import { ORIGINS, STATUSES } from "../core/words.js";
import { nameOf } from "../endpoints/summary.js";
import { button, copyButton, toast } from "../ui/buttons.js";
import { jsonBlock } from "../ui/code.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { badge, card, facts, pageHeader, time } from "../ui/parts.js";
import { attemptList, follow, standing } from "./progress.js";

const MOST_OTHERS = 10;

export async function deliveryView({ id, signal }) {
  const delivery = await api.get(`deliveries/${id}`);
  const { event_id, endpoint_id } = delivery;
  const [eventText, endpoint, siblings] = await Promise.all([
    api.text(`events/${event_id}`).catch(nullIfGone),
    api.get(`endpoints/${endpoint_id}`).catch(nullIfGone),
    api.get("deliveries", { event_id, endpoint_id, limit: MOST_OTHERS + 1 }),
  ]);
  const payload = eventText && memberOf(eventText, "data");
  const others = siblings.data.filter((other) => other.id !== id);

  const [status, attempts] = [h("div", { role: "status" }), h("div")];
  follow(delivery, signal, (latest) => {
    fill(status, standing(latest, signal));
    fill(
      attempts,
      latest.attempt_count ? attemptList(latest) : h("p.card-body.muted", "No attempt has been made."),
    );
  });

  const replay = () => confirmReplay(delivery, endpoint);
  return [
    pageHeader({
      title: delivery.event_type,
      back: { href: href("/deliveries"), label: "Deliveries" },
      actions: payload && endpoint && button("Replay", replay, { kind: "primary", iconName: "repeat" }),
    }),
    status,
    h(
      "div.columns",
      h("div.stack", card({ title: "Attempts" }, attempts), payloadCard(payload)),
      h("div.stack", detailsCard(delivery, eventText && JSON.parse(eventText), endpoint), othersCard(others)),
    ),
  ];
}

function payloadCard(payload) {
  const title = "Payload";
  if (!payload) return card({ title }, h("p.card-body.muted", "This event's payload has been erased."));
  return card(
    {
      title,
      lead: "The event's data, digit for digit.",
      actions: copyButton("payload", () => indented(payload)),
    },
    h("div.card-body", jsonBlock("Event data", payload)),
  );
}

function detailsCard(delivery, event, endpoint) {
  return card(
    { title: "Details" },
    facts({
      Endpoint: endpoint ? h("a", { href: href(`/endpoints/${endpoint.id}`) }, nameOf(endpoint)) : "Deleted",
      Kind: ORIGINS[delivery.origin],
      "Event ID": h("code", delivery.event_id),
      "Delivery ID": h("code", delivery.id),
      Occurred: event && time(event.occurred_at),
      Created: time(delivery.created_at),
    }),
  );
}

function othersCard(others) {
  const row = ({ id, origin, status, created_at }) =>
    h(
      "li",
      h(
        "div",
        h("a.row-link", { href: href(`/deliveries/${id}`) }, ORIGINS[origin]),
        h("p.muted", time(created_at)),
      ),
      badge(STATUSES[status]),
    );
  const header = { title: "Other deliveries", lead: "Of this event, to this endpoint." };
  return others.length > 0 && card(header, h("ul.rows", others.map(row)));
}

function confirmReplay(delivery, endpoint) {
  async function onSubmit(signal) {
    const replay = await api.post(`deliveries/${delivery.id}/replay`);
    toast("Replay started");
    if (!signal.aborted) go(`/deliveries/${replay.id}`);
  }
  openDialog(
    { title: "Replay this event?", submitLabel: "Replay", onSubmit },
    h("p", "We will send it again to ", h("code", endpoint.url), "."),
    h("p.muted", "It keeps its event ID, so your receiver can tell if it has already handled it."),
  );
}

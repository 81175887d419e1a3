// Deliveries as rows of a table.

import { href } from "../core/navigation.js";
import { toTheMinute } from "../core/times.js";
import { answerOf, count, ORIGINS, REASONS, STATUSES } from "../core/words.js";
import { nameOf } from "../endpoints/summary.js";
import { h } from "../ui/dom.js";
import { badge, table, time } from "../ui/parts.js";

export function deliveryTable(body) {
  return table("deliveries", ["Event", "Status", "Endpoint", "Last response", "Created"], body);
}

export function deliveryRows(deliveries, endpoints) {
  const names = new Map(endpoints.map((endpoint) => [endpoint.id, nameOf(endpoint)]));
  return deliveries.map((delivery) => {
    const link = h("a.row-link.clipped", { href: href(`/deliveries/${delivery.id}`) }, delivery.event_type);
    const origin = delivery.origin !== "publish" && h("span.tag", ORIGINS[delivery.origin]);
    return h(
      "tr",
      h("td", h("div.inline.unbroken", link, origin)),
      h("td", badge(STATUSES[delivery.status])),
      h("td.clipped", names.get(delivery.endpoint_id) ?? h("span.muted", "Deleted endpoint")),
      h("td", progressOf(delivery)),
      h("td.muted", time(delivery.created_at)),
    );
  });
}

function progressOf({ last_status_code, last_error, reason, attempt_count, next_attempt_at }) {
  const answer = answerOf(last_status_code, last_error);
  if (!answer) return h("span.muted", REASONS[reason]?.[0] ?? "Not sent yet");
  const retry = next_attempt_at && ["next ", time(next_attempt_at, toTheMinute)];
  const more = retry ?? (attempt_count > 1 && count(attempt_count, "attempt"));
  return [answer, more && h("span.muted", " · ", more)];
}

// How an endpoint is named and judged, wherever it appears.

import { href } from "../core/navigation.js";
import { toTheMinute } from "../core/times.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { time } from "../ui/parts.js";
import { emptyState } from "../ui/states.js";

const HEALTH = {
  healthy: { label: "Healthy", tone: "good", urgency: 0 },
  disabled: { label: "Disabled", tone: "quiet", urgency: 1 },
  failing: { label: "Failing", tone: "bad", urgency: 2 },
  unreachable: { label: "Unreachable", tone: "bad", urgency: 3 },
};

export const nameOf = (endpoint) => endpoint.description?.trim() || endpoint.url;

/** The URL, unless that is already the name. */
export const subtitleOf = (endpoint) => nameOf(endpoint) !== endpoint.url && endpoint.url;

export function healthOf({ status, health }) {
  if (status === "disabled") return HEALTH.disabled;
  const since = health.failing_since && ["Failing since ", time(health.failing_since, toTheMinute)];
  return { ...HEALTH[health.state], since };
}

export function subscriptionsOf({ event_types }, most = Infinity) {
  if (event_types.includes("*")) return "All events";
  const tags = event_types.slice(0, most).map((name) => h("code.tag", name));
  return h(
    "span.inline.tags",
    tags,
    event_types.length > most && h("span.muted", `+${event_types.length - most}`),
  );
}

export const addEndpointLink = () =>
  h("a.button.primary", { href: href("/endpoints/new") }, icon("plus"), "Add endpoint");

export function noEndpoints() {
  const text = "An endpoint is a URL on your server. We send it a signed request whenever something happens.";
  return h("div.card", emptyState("endpoint", "Add your first endpoint", text, addEndpointLink()));
}

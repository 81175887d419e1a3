// All deliveries, newest first, under filters that are kept in the address.

import { api } from "../core/api.js";
import { href } from "../core/navigation.js";
import { iso, toLocalInput } from "../core/times.js";
import { count, explain, STATUSES } from "../core/words.js";
import { nameOf } from "../endpoints/summary.js";
import { button } from "../ui/buttons.js";
import { fill, h } from "../ui/dom.js";
import { field, input, select } from "../ui/forms.js";
import { pageHeader } from "../ui/parts.js";
import { emptyState, skeleton } from "../ui/states.js";
import { openRecovery } from "./recovery.js";
import { deliveryRows, deliveryTable } from "./table.js";

const BOUNDS = { wanted: 50, mostPages: 4 };

export async function deliveriesView({ query, signal }) {
  const endpoints = await api.all("endpoints");
  const filters = filterBar(query, endpoints, search);
  const results = h("div.card", await resultsFor(filters.read(), endpoints));
  let searches = 0;

  async function search() {
    if (signal.aborted) return;
    const mine = ++searches;
    history.replaceState(null, "", href("/deliveries", filters.read()));
    fill(results, skeleton());
    const found = await resultsFor(filters.read(), endpoints).catch((error) =>
      emptyState("bad", "Deliveries could not be loaded", explain(error), button("Try again", search)),
    );
    if (mine === searches) fill(results, found);
  }

  const recover = () => openRecovery(endpoints, filters.read().endpoint_id);
  const actions = [
    button("Refresh", search, { iconName: "repeat" }),
    endpoints.length > 0 && button("Recover…", recover),
  ];
  return [pageHeader({ title: "Deliveries", actions }), filters.element, results];
}

function filterBar(query, endpoints, onchange) {
  const statuses = Object.entries(STATUSES).map(([status, { label }]) => [status, label]);
  const names = endpoints.map((endpoint) => [endpoint.id, nameOf(endpoint)]);
  if (query.endpoint_id && !endpoints.some(({ id }) => id === query.endpoint_id)) {
    names.push([query.endpoint_id, "Deleted endpoint"]);
  }
  const status = select([["", "Any status"], ...statuses], query.status);
  const endpoint = select([["", "Any endpoint"], ...names], query.endpoint_id);
  const event = input({ type: "search", placeholder: "evt_…", value: query.event_id });
  const [since, until] = [query.since, query.until].map(timeInput);
  const element = h(
    "div.filters",
    { role: "search", onchange },
    field("status", "Status", status),
    field("endpoint_id", "Endpoint", endpoint),
    field("event_id", "Event ID", event),
    field("since", "From", since),
    field("until", "Until", until),
  );
  const read = () => ({
    status: status.value,
    endpoint_id: endpoint.value,
    event_id: event.value.trim(),
    since: instantIn(since),
    until: instantIn(until),
  });
  return { element, read };
}

function timeInput(text) {
  const instant = Date.parse(text);
  const value = instant ? toLocalInput(instant) : "";
  return input({ type: "datetime-local", min: "1971-01-01T00:00", max: "9998-12-31T00:00", value });
}

/** A year that is half typed is out of range, and filters nothing yet. */
const instantIn = (control) => (control.value && control.validity.valid ? iso(control.value) : "");

async function resultsFor(filters, endpoints) {
  let page = await api.list("deliveries", filters, BOUNDS);
  if (!page.entries.length && !page.cursor) {
    return Object.values(filters).some(Boolean)
      ? emptyState("search", "No deliveries match", "Try a longer period, or fewer filters.")
      : emptyState("send", "No deliveries yet", "Each event that we send to an endpoint will appear here.");
  }
  const body = h("tbody");
  const summary = h("p.muted", { role: "status" });
  const more = button("Load older", loadOlder, { kind: "small" });

  function showPage() {
    const rows = deliveryRows(page.entries, endpoints);
    body.append(...rows);
    const shown = count(body.rows.length, "delivery", "deliveries");
    fill(summary, page.cursor ? `${shown} so far. Older ones have not been searched.` : shown);
    more.hidden = !page.cursor;
    return rows;
  }

  async function loadOlder() {
    page = await api.list("deliveries", { ...filters, cursor: page.cursor }, BOUNDS);
    showPage()[0]?.querySelector("a").focus();
  }

  showPage();
  return [deliveryTable(body), h("div.card-footer", summary, more)];
}

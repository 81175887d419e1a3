// One endpoint: its health, its settings, its key and its latest deliveries.

import { api, nullIfGone } from "../core/api.js";
import { memberOf } from "../core/json-text.js";
import { go, href, refresh } from "../core/navigation.js";
import { formatGaps, toTheDay } from "../core/times.js";
import { count, DISABLED_REASONS } from "../core/words.js";
import { openRecovery } from "../deliveries/recovery.js";
import { deliveryRows, deliveryTable } from "../deliveries/table.js";
import { button, toast } from "../ui/buttons.js";
import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { badge, card, facts, notice, pageHeader, time } from "../ui/parts.js";
import { emptyState } from "../ui/states.js";
import { secretCard } from "./secret.js";
import { snippetCard } from "./snippet.js";
import { healthOf, nameOf, subscriptionsOf, subtitleOf } from "./summary.js";
import { openTestEvent } from "./test-event.js";

export async function endpointView({ id, signal }) {
  const [text, latest] = await Promise.all([
    api.text(`endpoints/${id}`),
    api.list("deliveries", { endpoint_id: id }, { wanted: 5, mostPages: 1 }),
  ]);
  const endpoint = JSON.parse(text);
  const profile = await api.get(`/profiles/${endpoint.profile}`).catch(nullIfGone);
  return [
    pageHeader({
      title: nameOf(endpoint),
      badge: badge(healthOf(endpoint)),
      lead: subtitleOf(endpoint),
      back: { href: href("/endpoints"), label: "Endpoints" },
      actions: [
        h("a.button", { href: href(`/endpoints/${id}/edit`) }, "Edit"),
        statusButton(endpoint),
        button("Send test event", () => openTestEvent(endpoint, signal), {
          id: "test",
          kind: "primary",
          iconName: "send",
        }),
      ],
    }),
    warningFor(endpoint),
    deliveriesCard(endpoint, latest),
    secretCard(endpoint, profile),
    settingsCard(endpoint, memberOf(text, "filter")),
    await snippetCard(profile),
  ];
}

function warningFor(endpoint) {
  if (endpoint.status === "disabled") {
    const cause = DISABLED_REASONS[endpoint.disabled_reason];
    return notice("quiet", "This endpoint gets no events", cause, " Enable it, then recover what it missed.");
  }
  const { since } = healthOf(endpoint);
  const advice =
    endpoint.health.state === "unreachable"
      ? "It is not answering, so sending is paused. We keep checking, and a successful test event resumes it at once."
      : "Its latest attempt failed. Open a delivery to see what it answered.";
  return since && notice("bad", since, advice);
}

function deliveriesCard(endpoint, { entries, cursor }) {
  const actions = [
    h("a.button.small", { href: href("/deliveries", { endpoint_id: endpoint.id }) }, "View all"),
    button("Recover…", () => openRecovery([endpoint]), { kind: "small" }),
  ];
  const none = cursor ? "No recent deliveries" : "No deliveries yet";
  return card(
    { title: "Latest deliveries", actions },
    entries.length
      ? deliveryTable(h("tbody", deliveryRows(entries, [endpoint])))
      : emptyState("send", none, "Send a test event to check that your server is ready."),
  );
}

function settingsCard(endpoint, filter) {
  const headers = Object.entries(endpoint.headers).map(([name, value]) =>
    h("p", h("code", `${name}: ${value}`)),
  );
  const actions = button("Delete endpoint", () => confirmDeletion(endpoint), { kind: "small.risky" });
  return card(
    { title: "Settings", actions },
    facts({
      "Listens to": subscriptionsOf(endpoint),
      Filter: filter && h("code", filter),
      Headers: headers.length > 0 && headers,
      Format: endpoint.profile,
      "Retry delays": formatGaps(endpoint.retry_schedule),
      Timeout: count(endpoint.timeout_seconds, "second"),
      Order: endpoint.ordered ? "In order" : "Any order",
      "Rate limit": endpoint.rate_limit && `${count(endpoint.rate_limit, "request")} a second`,
      ID: h("code", endpoint.id),
      Added: time(endpoint.created_at, toTheDay),
    }),
  );
}

function statusButton(endpoint) {
  async function change(status) {
    await api.patch(`endpoints/${endpoint.id}`, { status });
    toast(status === "active" ? "Endpoint enabled" : "Endpoint disabled");
    refresh();
  }
  const confirmDisabling = () =>
    openDialog(
      {
        title: "Disable this endpoint?",
        submitLabel: "Disable",
        kind: "danger",
        onSubmit: () => change("disabled"),
      },
      h("p", "It will get no new events, and its pending deliveries will end undelivered as they fall due."),
      h("p.muted", "You can enable it again later, and recover both."),
    );
  return endpoint.status === "active"
    ? button("Disable", confirmDisabling, { id: "status" })
    : button("Enable", () => change("active"), { id: "status" });
}

function confirmDeletion(endpoint) {
  async function onSubmit(signal) {
    await api.delete(`endpoints/${endpoint.id}`);
    toast("Endpoint deleted");
    if (!signal.aborted) go("/endpoints");
  }
  openDialog(
    { title: "Delete this endpoint?", submitLabel: "Delete", kind: "danger", onSubmit },
    h("p", h("code", endpoint.url), " will get no more events, and its pending deliveries will be canceled."),
    h("p.muted", "This cannot be undone. To pause it instead, disable it."),
  );
}

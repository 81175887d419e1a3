// Sending again all that an endpoint did not get: the dialog that starts it, and the page that follows it.

import { api, nullIfGone } from "../core/api.js";
import { go, href } from "../core/navigation.js";
import { DAY, iso, now, toLocalInput, toTheMinute } from "../core/times.js";
import { watch } from "../core/watch.js";
import { count, figure } from "../core/words.js";
import { nameOf } from "../endpoints/summary.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { choice, field, input, invalid, select } from "../ui/forms.js";
import { card, facts, notice, pageHeader, time } from "../ui/parts.js";

const PERIODS = [
  ["all", "All that are still kept"],
  ["1", "The last 24 hours"],
  ["7", "The last 7 days"],
  ["chosen", "Since a time that I choose"],
];

export function openRecovery(endpoints, chosenId) {
  const target = select(
    endpoints.map((endpoint) => [endpoint.id, nameOf(endpoint)]),
    chosenId,
  );
  const period = select(PERIODS, "all", { onchange: showSince });
  const since = input({ type: "datetime-local", required: true, value: toLocalInput(now() - DAY) });
  const sinceField = field("since", "Since", since);
  const missed = input({ type: "checkbox" });

  function showSince() {
    sinceField.hidden = since.disabled = period.value !== "chosen";
  }

  function start() {
    if (period.value === "all") return endpoints.find(({ id }) => id === target.value).created_at;
    if (period.value !== "chosen") return iso(now() - period.value * DAY);
    if (!(Date.parse(since.value) < now())) throw invalid("since", "must be in the past.");
    return iso(since.value);
  }

  async function onSubmit(signal) {
    const job = await api.post(`endpoints/${target.value}/recover`, {
      since: start(),
      include_missed: missed.checked,
    });
    if (!signal.aborted) go(`/endpoints/recoveries/${job.id}`);
  }

  showSince();
  openDialog(
    { title: "Recover undelivered events", submitLabel: "Start recovery", onSubmit },
    h(
      "p.muted",
      "We will send them again, oldest first. Any that were delivered or are still pending are left out.",
    ),
    field("endpoint", "Endpoint", target),
    field("period", "Events", period),
    sinceField,
    choice(missed, "Also send events that it missed while it was disabled"),
  );
}

export async function recoveryView({ id, signal }) {
  const job = await api.get(`jobs/${id}`);
  const endpoint = await api.get(`endpoints/${job.endpoint_id}`).catch(nullIfGone);
  const status = h("div", { role: "status" });
  const bar = h("progress", { max: 100, "aria-label": "Share of the period searched" });
  const figures = h("div");

  function show(latest) {
    bar.value = percentDone(latest);
    fill(status, standingOf(latest));
    fill(
      figures,
      facts({
        "Events checked": figure(latest.examined),
        "Events sent again": figure(latest.resent),
        Period: [time(latest.since, toTheMinute), " to ", time(latest.until, toTheMinute)],
      }),
    );
  }

  show(job);
  watch(`jobs/${id}`, job, { isOpen: (latest) => latest.status === "running", onChange: show, signal });
  const deliveries = href("/deliveries", { endpoint_id: job.endpoint_id });
  return h(
    "div.stack.narrow",
    pageHeader({
      title: "Recovery",
      back: endpoint && { href: href(`/endpoints/${endpoint.id}`), label: nameOf(endpoint) },
      actions: h("a.button", { href: deliveries }, "View deliveries"),
    }),
    status,
    card({ title: "Progress" }, h("div.card-body", bar), figures),
  );
}

function percentDone(job) {
  if (job.status === "completed") return 100;
  const [since, reached, until] = [job.since, job.reached, job.until].map(Date.parse);
  return Math.min((100 * (reached - since)) / (until - since) || 0, 99);
}

function standingOf({ status, reason, resent }) {
  if (status === "running") return notice("waiting", "Recovering", "This carries on if you leave the page.");
  if (status === "canceled") {
    const cause = reason === "endpoint_deleted" ? "deleted." : "disabled. Enable it, then recover again.";
    return notice("bad", "Recovery stopped", `The endpoint was ${cause}`);
  }
  const outcome = resent
    ? `We queued ${count(resent, "event")} to be sent again, with the usual retries. The deliveries show how each one went.`
    : "No event in this period needed to be sent again.";
  return notice("good", "Recovery finished", outcome);
}

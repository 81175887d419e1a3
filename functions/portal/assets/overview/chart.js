// The chart of recent deliveries. The store keeps no counters, so it is drawn from the
// deliveries themselves, and its caption says exactly which.

import { api } from "../core/api.js";
import {
  DAY,
  HOUR,
  iso,
  MINUTE,
  now,
  roughly,
  SECOND,
  toTheMinute,
  toTheSecond,
  zoneOffset,
} from "../core/times.js";
import { count, figure, STATUSES } from "../core/words.js";
import { h } from "../ui/dom.js";
import { card } from "../ui/parts.js";
import { emptyState } from "../ui/states.js";

const MOST_DELIVERIES = 1000;
const MOST_BARS = 32;
const PERIODS = [
  [HOUR, "hour"],
  [DAY, "24 hours"],
  [7 * DAY, "7 days"],
];
const [LONGEST_PERIOD, LONGEST_PERIOD_NAME] = PERIODS.at(-1);
const BAR_WIDTHS = [
  SECOND,
  10 * SECOND,
  30 * SECOND,
  2 * MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  HOUR,
  3 * HOUR,
  6 * HOUR,
];

const createdAt = (delivery) => Date.parse(delivery.created_at);

export async function recentDeliveries() {
  const query = { since: iso(now() - LONGEST_PERIOD) };
  const { entries, cursor } = await api.list("deliveries", query, { wanted: MOST_DELIVERIES, mostPages: 6 });
  return { deliveries: entries, isComplete: !cursor };
}

export function chartCard({ deliveries, isComplete }) {
  const title = "Recent deliveries";
  if (!deliveries.length) {
    const text = "Send a test event from an endpoint's page to see one here.";
    return card({ title }, emptyState("chart", `No deliveries in the last ${LONGEST_PERIOD_NAME}`, text));
  }
  const end = Math.max(now(), createdAt(deliveries[0]));
  const oldest = createdAt(deliveries.at(-1));
  const [period, periodName] = PERIODS.find(([span]) => end - span <= oldest) ?? PERIODS.at(-1);
  const total = count(deliveries.length, "delivery", "deliveries");
  const covers = isComplete
    ? `${total} in the last ${periodName}`
    : `Only the latest ${total}, since ${toTheSecond(oldest)}`;
  const { bars, width } = barsOf(deliveries, isComplete ? Math.min(end - period, oldest) : oldest, end);
  return card(
    { title, lead: `${covers}. Each bar is ${roughly(width)}.` },
    h("div.card-body", legend(deliveries), plot(bars, width < MINUTE ? toTheSecond : toTheMinute)),
  );
}

function barsOf(deliveries, start, end) {
  const width = BAR_WIDTHS.find((each) => (end - start) / each < MOST_BARS) ?? BAR_WIDTHS.at(-1);
  const first = start - ((start - zoneOffset(start)) % width); // on a round local time
  const indexOf = (instant) => Math.floor((instant - first) / width);
  const bars = Array.from({ length: indexOf(end) + 1 }, (_, index) => ({
    at: first + index * width,
    held: [],
  }));
  for (const delivery of deliveries) bars[indexOf(createdAt(delivery))].held.push(delivery);
  return { bars, width };
}

function tally(deliveries) {
  const withStatus = (status) => deliveries.filter((delivery) => delivery.status === status);
  return Object.entries(STATUSES).map(([status, words]) => ({
    ...words,
    status,
    total: withStatus(status).length,
  }));
}

function legend(deliveries) {
  const shown = tally(deliveries).filter(({ status, total }) => total || status !== "canceled");
  return h(
    "dl.legend",
    shown.map(({ label, tone, total }) => h(`div.${tone}`, h("dt", label), h("dd", figure(total)))),
  );
}

function plot(bars, format) {
  const top = roundUp(Math.max(...bars.map(({ held }) => held.length)));
  const times = [bars[0], bars[Math.floor(bars.length / 2)], bars.at(-1)];
  return h(
    "div.chart",
    h(
      "div.scale",
      { "aria-hidden": "true" },
      [top, top / 2, 0].map((step) => h("span", figure(step))),
    ),
    h(
      "div.bars",
      { role: "group", "aria-label": "Deliveries over time" },
      bars.map((each) => bar(each, top, format)),
    ),
    h(
      "div.times",
      { "aria-hidden": "true" },
      times.map(({ at }) => h("span", format(at))),
    ),
  );
}

function bar({ at, held }, top, format) {
  if (!held.length) return h("div.bar");
  const parts = tally(held).filter(({ total }) => total);
  const title = `${format(at)}: ${parts.map(({ total, status }) => `${figure(total)} ${status}`).join(", ")}`;
  const segments = parts.map(({ tone, total }) => {
    const segment = h(`div.${tone}`);
    segment.style.height = `${(100 * total) / top}%`;
    return segment;
  });
  return h("div.bar", { role: "img", title }, segments);
}

/** To an even, round number, so that the middle line is a whole one too. */
function roundUp(number) {
  const step = number <= 10 ? 2 : number <= 100 ? 10 : 100;
  return Math.ceil(number / step) * step;
}

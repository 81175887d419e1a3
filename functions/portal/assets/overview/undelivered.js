// Events that an endpoint has still not got. A delivery stays undelivered after a replay
// has made up for it, so each is checked against the other deliveries of its event.

import { api } from "../core/api.js";
import { href } from "../core/navigation.js";
import { openRecovery } from "../deliveries/recovery.js";
import { deliveryRows, deliveryTable } from "../deliveries/table.js";
import { button } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { card, notice } from "../ui/parts.js";

const SHOWN = 5;
const MOST_EXAMINED = 250;
const MOST_LOOKED_UP = 20;

const pairOf = (delivery) => `${delivery.event_id} ${delivery.endpoint_id}`;
const hasFailed = (delivery) => delivery.status === "undelivered";

/** The newest of them, and whether every undelivered delivery was checked. */
export async function findOwed(endpoints, recent) {
  const bounds = { wanted: MOST_EXAMINED, mostPages: 2 };
  const { entries, cursor } = await api.list("deliveries", { status: "undelivered" }, bounds);
  const seen = new Set(recent.filter((delivery) => !hasFailed(delivery)).map(pairOf));
  const existing = new Set(endpoints.map(({ id }) => id));
  const suspects = entries
    .filter((delivery) => delivery.origin !== "test" && existing.has(delivery.endpoint_id))
    .filter((delivery) => !seen.has(pairOf(delivery)) && seen.add(pairOf(delivery)));

  const owed = [];
  let next = 0;
  while (next < Math.min(suspects.length, MOST_LOOKED_UP) && owed.length < SHOWN) {
    const batch = suspects.slice(next, next + SHOWN - owed.length);
    const verdicts = await Promise.all(batch.map(isOwed));
    owed.push(...batch.filter((_, index) => verdicts[index]));
    next += batch.length;
  }
  return { owed, isComplete: !cursor && next === suspects.length };
}

async function isOwed({ event_id, endpoint_id }) {
  return (await api.list("deliveries", { event_id, endpoint_id })).entries.every(hasFailed);
}

export function undeliveredCard({ owed, isComplete }, endpoints) {
  const everyOne = href("/deliveries", { status: "undelivered" });
  if (owed.length) {
    const recover = () => openRecovery(endpoints, owed[0].endpoint_id);
    return card(
      {
        title: "Undelivered events",
        lead: ["They will not be sent again unless you ask.", !isComplete && " There may be older ones too."],
        actions: [
          h("a.button.small", { href: everyOne }, "View all"),
          button("Recover…", recover, { kind: "small" }),
        ],
      },
      deliveryTable(h("tbody", deliveryRows(owed, endpoints))),
    );
  }
  if (isComplete) return notice("good", "No undelivered events", "Nothing is waiting for a replay.");
  const older = h("a", { href: everyOne }, "Look through the older ones");
  return notice("quiet", "The latest undelivered events need no replay", older, ", which were not checked.");
}

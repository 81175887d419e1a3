// The first page: what needs attention, then how things are going.

import { api } from "../core/api.js";
import { href, refresh } from "../core/navigation.js";
import { addEndpointLink, healthOf, nameOf, noEndpoints, subtitleOf } from "../endpoints/summary.js";
import { button } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { badge, card, pageHeader } from "../ui/parts.js";
import { chartCard, recentDeliveries } from "./chart.js";
import { findOwed, undeliveredCard } from "./undelivered.js";

export async function overviewView() {
  const endpoints = await api.all("endpoints");
  const header = pageHeader({
    title: "Overview",
    actions: endpoints.length > 0 && [
      button("Refresh", refresh, { id: "refresh", iconName: "repeat" }),
      addEndpointLink(),
    ],
  });
  if (!endpoints.length) return [header, noEndpoints()];
  const recent = await recentDeliveries();
  return [
    header,
    undeliveredCard(await findOwed(endpoints, recent.deliveries), endpoints),
    h("div.columns.level", chartCard(recent), healthCard(endpoints)),
  ];
}

function healthCard(endpoints) {
  const rows = endpoints
    .map((endpoint) => [endpoint, healthOf(endpoint)])
    .sort(([, one], [, other]) => other.urgency - one.urgency)
    .map(([endpoint, health]) =>
      h(
        "li",
        h(
          "div",
          h("a.row-link.clipped", { href: href(`/endpoints/${endpoint.id}`) }, nameOf(endpoint)),
          h("p.muted.clipped", health.since ?? subtitleOf(endpoint)),
        ),
        badge(health),
      ),
    );
  return card({ title: "Endpoint health" }, h("ul.rows", rows));
}

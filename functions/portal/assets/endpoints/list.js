// All of the tenant's endpoints.

import { api } from "../core/api.js";
import { href } from "../core/navigation.js";
import { h } from "../ui/dom.js";
import { badge, pageHeader, table } from "../ui/parts.js";
import { addEndpointLink, healthOf, nameOf, noEndpoints, subscriptionsOf, subtitleOf } from "./summary.js";

export async function endpointsView() {
  const endpoints = await api.all("endpoints");
  if (!endpoints.length) return [pageHeader({ title: "Endpoints" }), noEndpoints()];
  return [
    pageHeader({ title: "Endpoints", actions: addEndpointLink() }),
    h("div.card", table("endpoints", ["Endpoint", "Health", "Listens to"], h("tbody", endpoints.map(row)))),
  ];
}

function row(endpoint) {
  return h(
    "tr",
    h(
      "td",
      h("a.row-link.clipped", { href: href(`/endpoints/${endpoint.id}`) }, nameOf(endpoint)),
      h("p.muted.clipped", subtitleOf(endpoint)),
    ),
    h("td", badge(healthOf(endpoint))),
    h("td", subscriptionsOf(endpoint, 2)),
  );
}

// All of the tenant's endpoints.

import { api } from "../core/api.js";
import { href } from "../core/navigation.js";
import { h } from "../ui/dom.js";
import { badge, pageHeader, table } from "../ui/parts.js";
import { addEndpointLink, healthOf, nameOf, noEndpoints, subscriptionsOf } from "./summary.js";

export async function endpointsView() {
  const endpoints = await api.all("endpoints");
  if (!endpoints.length) return [pageHeader({ title: "Endpoints" }), noEndpoints()];
  return [
    pageHeader({ title: "Endpoints", actions: addEndpointLink() }),
    h("div.card", table("endpoints", ["Endpoint", "Health", "Listens to"], h("tbody", endpoints.map(row)))),
  ];
}

function row(endpoint) {
  const name = nameOf(endpoint);
  return h(
    "tr",
    h(
      "td",
      h("a.row-link.clipped", { href: href(`/endpoints/${endpoint.id}`) }, name),
      name !== endpoint.url && h("p.muted.clipped", endpoint.url),
    ),
    h("td", badge(healthOf(endpoint))),
    h("td", subscriptionsOf(endpoint, 2)),
  );
}

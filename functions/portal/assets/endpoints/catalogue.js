// The event types that an endpoint can listen to.

import { api } from "../core/api.js";
import { memberOf, partsOf } from "../core/json-text.js";
import { jsonBlock } from "../ui/code.js";
import { h } from "../ui/dom.js";
import { pageHeader } from "../ui/parts.js";
import { emptyState } from "../ui/states.js";

/** By name. Each example stays text. */
export async function loadCatalogue() {
  const types = [];
  let cursor;
  do {
    const page = await api.text("/event-types", { limit: 250, cursor });
    for (const entry of partsOf(memberOf(page, "data"))) {
      const { name, description } = JSON.parse(entry);
      types.push({ name, description, example: memberOf(entry, "example") });
    }
    cursor = JSON.parse(page).next_cursor;
  } while (cursor);
  return types.sort((one, other) => one.name.localeCompare(other.name, "en"));
}

export async function catalogueView() {
  const types = await loadCatalogue();
  const none = emptyState(
    "search",
    "No event types are listed",
    "An endpoint can still listen to all events.",
  );
  return [
    pageHeader({ title: "Event types", lead: "What your endpoints can listen to." }),
    h("div.card", types.length ? types.map(entry) : none),
  ];
}

function entry({ name, description, example }) {
  return h(
    "details.entry",
    h("summary", h("code.type-name", name), h("span.muted", description)),
    example ? jsonBlock(`Example of ${name}`, example) : h("p.muted", "There is no example of this type."),
  );
}

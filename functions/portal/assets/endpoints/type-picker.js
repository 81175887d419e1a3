// Choosing what an endpoint listens to: everything, whole families such as payment.*, or single types.

import { h } from "../ui/dom.js";
import { choice, field, input, invalid } from "../ui/forms.js";

const familyOf = (name) => name.slice(0, name.indexOf(".") + 1).toLowerCase();

export function typePicker(catalogue, subscribed) {
  const unlisted = new Map(subscribed.map((name) => [name.toLowerCase(), name]));
  const takesAll = unlisted.delete("*");
  const checkbox = (value) =>
    input({ type: "checkbox", value, checked: unlisted.delete(value.toLowerCase()) });
  const families = [...new Set(catalogue.map(({ name }) => familyOf(name)))].map((prefix) =>
    family(
      prefix,
      catalogue.filter(({ name }) => familyOf(name) === prefix),
      checkbox,
    ),
  );

  const list = h("div.type-list", families);
  const search = input({
    type: "search",
    placeholder: "Search",
    "aria-label": "Search event types",
    oninput: narrow,
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  const others = input({ value: [...unlisted.values()].join(", "), placeholder: "invoice.paid, refund.*" });
  const otherLabel = catalogue.length ? "Types that are not listed" : "Types";
  const chooser = h(
    "div.chooser",
    catalogue.length > 0 && [search, list],
    field("other_types", otherLabel, others, "Separate them with commas. A * at the end matches any ending."),
  );
  const all = input({ type: "radio", name: "listens", checked: takesAll });
  const some = input({ type: "radio", name: "listens", checked: !takesAll });

  function showChooser() {
    chooser.hidden = all.checked;
  }

  function narrow() {
    const wanted = search.value.trim().toLowerCase();
    for (const row of list.querySelectorAll("label"))
      row.hidden = !row.textContent.toLowerCase().includes(wanted);
  }

  function read() {
    if (all.checked) return ["*"];
    const ticked = [...list.querySelectorAll(":checked:enabled")].map((box) => box.value);
    const names = [...new Set([...ticked, ...others.value.split(/[\s,]+/).filter(Boolean)])];
    if (!names.length) throw invalid("event_types", "choose at least one, or listen to all events.");
    return names;
  }

  showChooser();
  const group = h(
    "fieldset",
    { onchange: showChooser },
    choice(all, "All events", "Including types that are added later."),
    choice(some, "Only the types that I choose"),
    chooser,
  );
  return { element: field("event_types", "Event types", group), read };
}

function family(prefix, types, checkbox) {
  const boxes = types.map(({ name }) => checkbox(name));
  const rows = types.map(({ name, description }, index) =>
    choice(boxes[index], h("code", name), description),
  );
  if (!prefix) return rows;

  const whole = checkbox(`${prefix}*`);
  function cover() {
    for (const box of boxes) box.checked = box.disabled = whole.checked;
  }
  whole.addEventListener("change", cover);
  if (whole.checked) cover();
  return [
    choice(whole, [h("code", whole.value), h("span.muted", " and any added later")]),
    h("div.members", rows),
  ];
}

// An endpoint's custom headers, as rows that can be added and removed.

import { button } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { field, input, invalid } from "../ui/forms.js";

const HINT = "Sent with every request. A value shown as ******** stays as it is unless you replace it.";

export function headerEditor(headers) {
  const rows = h("div.header-rows");
  const add = button("Add header", () => addRow("", "").firstChild.focus(), {
    kind: "small",
    iconName: "plus",
  });

  function addRow(name, value) {
    function remove() {
      row.remove();
      add.focus();
    }
    const row = h(
      "div",
      input({ value: name, placeholder: "Name", "aria-label": "Header name" }),
      input({ value, placeholder: "Value", "aria-label": "Header value" }),
      button(null, remove, { iconName: "close", "aria-label": "Remove header" }),
    );
    return rows.appendChild(row);
  }

  function read() {
    const pairs = [...rows.children]
      .map((row) => [...row.querySelectorAll("input")].map((control) => control.value.trim()))
      .filter(([name, value]) => name || value);
    const [repeated] =
      pairs.find(([name], index) => pairs.findIndex(([other]) => other === name) < index) ?? [];
    if (repeated) throw invalid("headers", `'${repeated}' is there twice. Keep one.`);
    return Object.fromEntries(pairs);
  }

  for (const [name, value] of Object.entries(headers)) addRow(name, value);
  return { element: field("headers", "Headers", h("fieldset", rows, add), HINT), read };
}

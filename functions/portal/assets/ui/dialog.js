// Modal dialogs. The browser keeps the focus inside, closes on Escape, and gives the focus back.

import { button } from "./buttons.js";
import { h, newId } from "./dom.js";
import { form } from "./forms.js";

/** `onSubmit` gets a signal that fires when the dialog closes, which it does on success unless `staysOpen`. */
export function openDialog({ title, onSubmit, staysOpen = false, ...options }, ...content) {
  const id = newId();
  const closing = new AbortController();
  const cancel = button(staysOpen ? "Close" : "Cancel", () => dialog.close());

  async function submit() {
    await onSubmit(closing.signal);
    if (!staysOpen) dialog.close();
  }

  function onclose() {
    closing.abort();
    dialog.remove();
  }

  const body = form({ ...options, cancel, onSubmit: submit }, content);
  const dialog = h("dialog", { "aria-labelledby": id, onclose }, h("h2", { id }, title), body);
  document.body.append(dialog);
  dialog.showModal();
}

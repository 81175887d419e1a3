// Buttons that do something, and say what came of it.

import { ApiError } from "../core/api.js";
import { SECOND } from "../core/times.js";
import { explain } from "../core/words.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

export function button(label, action, { kind = "plain", iconName, ...attributes } = {}) {
  const onclick = () => whileBusy(element, action, (error) => toast(explain(error), "bad"));
  const content = [iconName && icon(iconName), label];
  const element = h(`button.button.${kind}`, { type: "button", onclick, ...attributes }, content);
  return element;
}

/** A second press does nothing until the first is done. `disabled` would do that too, but drops the focus. */
export async function whileBusy(control, action, onRefusal) {
  if (control.ariaDisabled) return;
  control.ariaDisabled = "true";
  try {
    await action();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.status !== 401) onRefusal(error); // an expired link has a page of its own
  } finally {
    control.ariaDisabled = null;
  }
}

/** `getText` may be async. */
export function copyButton(what, getText) {
  async function copy() {
    const text = await getText();
    try {
      await navigator.clipboard.writeText(text);
      toast(`Copied the ${what}`);
    } catch {
      toast("Your browser did not allow copying. Select the text and copy it yourself.", "bad");
    }
  }
  return button("Copy", copy, { kind: "small", iconName: "copy", "aria-label": `Copy the ${what}` });
}

export function toast(text, tone = "good") {
  const message = h("div.toast", icon(tone), text);
  document.getElementById("toasts").replaceChildren(message);
  setTimeout(() => message.remove(), (tone === "bad" ? 10 : 4) * SECOND);
}

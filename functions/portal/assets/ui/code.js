// Blocks of code and data.

import { layOut } from "../core/json-text.js";
import { h } from "./dom.js";

const MOST_COLOURED_PIECES = 20_000; // past this, an element for each makes the page slow

/** It can take the focus, so that the keyboard can scroll it. */
export function codeBlock(label, content) {
  return h("pre.code", { tabindex: 0, role: "group", "aria-label": label }, content);
}

export function jsonBlock(label, text) {
  const pieces = layOut(text);
  if (pieces.length > MOST_COLOURED_PIECES)
    return codeBlock(label, pieces.map(([, piece]) => piece).join(""));
  return codeBlock(
    label,
    pieces.map(([kind, piece]) => (kind ? h(`span.${kind}`, piece) : piece)),
  );
}

// Following something that changes on the server.

import { api } from "./api.js";
import { SECOND } from "./times.js";

const FIRST_PAUSE = SECOND / 2;
const LONGEST_PAUSE = 15 * SECOND;

/** Reads `path` again while `isOpen` holds, less often as nothing happens, and reports each change. */
export async function watch(path, first, { isOpen, onChange, signal }) {
  let latest = first;
  let pause = FIRST_PAUSE;
  while (isOpen(latest)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (signal.aborted) return;
    if (document.hidden) continue;
    pause = Math.min(pause * 1.4, LONGEST_PAUSE);
    const seen = await api.get(path).catch((error) => (error.isTemporary ? latest : null));
    if (!seen || signal.aborted) return;
    if (JSON.stringify(seen) !== JSON.stringify(latest)) {
      [latest, pause] = [seen, FIRST_PAUSE];
      onChange(latest);
    }
  }
}

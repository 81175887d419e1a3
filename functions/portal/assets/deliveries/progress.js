// Where a delivery stands, and each attempt so far, kept up to date while it is pending.

import { now, roughly, SECOND } from "../core/times.js";
import { watch } from "../core/watch.js";
import { answerOf, ATTEMPT_ERRORS, count, figure, REASONS, STATUSES } from "../core/words.js";
import { codeBlock } from "../ui/code.js";
import { fill, h } from "../ui/dom.js";
import { badge, notice, time } from "../ui/parts.js";

/** Calls `show` now, and again whenever the delivery changes. */
export function follow(delivery, signal, show) {
  show(delivery);
  watch(`deliveries/${delivery.id}`, delivery, {
    isOpen: ({ status }) => status === "pending",
    onChange: show,
    signal,
  });
}

export function standing({ status, reason, attempt_count, next_attempt_at, ended_at }, signal) {
  const { label, tone } = STATUSES[status];
  const [summary, explanation] = REASONS[reason] ?? [];
  if (status === "delivered") {
    return notice(tone, label, "Accepted on ", time(ended_at), `, after ${count(attempt_count, "attempt")}.`);
  }
  if (status !== "pending") return notice(tone, label, explanation);
  if (!reason && !attempt_count) return notice(tone, "Sending", "Waiting for the endpoint to answer.");
  const next = next_attempt_at && [
    "The next attempt is due ",
    time(next_attempt_at),
    countdown(next_attempt_at, signal),
    ".",
  ];
  return notice(tone, summary ?? "Failed, and will be retried", explanation, " ", next);
}

function countdown(dueAt, signal) {
  const element = h("span", { "aria-live": "off" });
  function tick() {
    const left = Date.parse(dueAt) - now();
    fill(element, left < SECOND ? ", any moment now" : `, in ${roughly(left)}`);
    setTimeout(() => element.isConnected && !signal.aborted && tick(), SECOND);
  }
  tick();
  return element;
}

/** Newest first, with the newest open. */
export function attemptList({ status, attempts = [] }) {
  const items = attempts.map((attempt, index) => {
    const isLast = index === attempts.length - 1;
    const tone = isLast && status === "delivered" ? "good" : "bad";
    const summary = h(
      "summary",
      h("strong", `Attempt ${attempt.number}`),
      badge({ label: answerOf(attempt.status_code, attempt.error), tone }),
      h("span.muted.trailing", time(attempt.started_at), ` · ${figure(attempt.duration_ms)} ms`),
    );
    return h("details.entry", { open: isLast }, summary, responseOf(attempt));
  });
  return items.reverse();
}

function responseOf({ number, error, response_body }) {
  const note = ATTEMPT_ERRORS[error]?.[1] ?? (!response_body && "The response had no body.");
  return [
    note && h("p.muted", note),
    response_body && codeBlock(`Response to attempt ${number}`, response_body),
  ];
}

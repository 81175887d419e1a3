// An endpoint's signing secret or public key. It is fetched only when somebody asks for it.

import { api } from "../core/api.js";
import { DAY, HOUR, SECOND } from "../core/times.js";
import { button, copyButton, toast } from "../ui/buttons.js";
import { codeBlock } from "../ui/code.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { field, select } from "../ui/forms.js";
import { card, notice, time } from "../ui/parts.js";

const KEY_PAIR_SIGNERS = ["standard_ed25519", "ecdsa_p256"];
const OVERLAPS = [
  [HOUR, "In 1 hour"],
  [DAY, "In 24 hours"],
  [7 * DAY, "In 7 days"],
  [0, "Now, because it has leaked"],
];

const keyIn = (reply) => reply.secret ?? reply.public_key;

export function secretCard(endpoint, profile) {
  const [title, noun, lead] = KEY_PAIR_SIGNERS.includes(profile?.signer)
    ? ["Public key", "key", "Check each request's signature with it."]
    : ["Signing secret", "secret", "It proves that a request came from us. Keep it private."];
  const read = () => api.get(`endpoints/${endpoint.id}/secret`);
  const shown = h("div.card-body.stack", { "aria-live": "polite" });
  let isRevealed = false;
  const toggle = button("", async () => show(isRevealed ? null : await read()), { kind: "small" });

  function show(reply) {
    isRevealed = reply !== null;
    fill(toggle, isRevealed ? "Hide" : "Reveal");
    fill(
      shown,
      reply
        ? codeBlock(title, keyIn(reply))
        : h("p.code.muted", { role: "img", "aria-label": "Hidden" }, "•".repeat(24)),
      reply?.overlap_ends_at &&
        notice(
          "waiting",
          `The old ${noun} is still in use`,
          "Accept both until ",
          time(reply.overlap_ends_at),
          ".",
        ),
    );
  }

  show(null);
  const actions = [
    toggle,
    copyButton(noun, () => read().then(keyIn)),
    button("Rotate…", () => confirmRotation(endpoint, noun, show), { kind: "small" }),
  ];
  return card({ title, lead, actions }, shown);
}

function confirmRotation(endpoint, noun, onRotated) {
  const overlap = select(OVERLAPS, DAY);
  async function onSubmit() {
    onRotated(
      await api.post(`endpoints/${endpoint.id}/rotate-secret`, { overlap_seconds: overlap.value / SECOND }),
    );
    toast(`Rotated the ${noun}`);
  }
  const hint = `Until then, your server should accept both. After that, only the new ${noun} works.`;
  openDialog(
    { title: `Rotate the ${noun}?`, submitLabel: "Rotate", onSubmit },
    h("p.muted", `We will make a new ${noun}. The old one will not be shown again.`),
    field("overlap_seconds", `Retire the old ${noun}`, overlap, hint),
  );
}

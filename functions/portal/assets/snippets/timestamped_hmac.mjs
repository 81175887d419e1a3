import { createHmac, timingSafeEqual } from "node:crypto";

const SIGNATURE_HEADER = "webhook-signature";
const SIGNATURE_PREFIX = "";
const TOLERANCE_SECONDS = 300;

// Takes the secret, headers with lower-case names, and the raw body as a Buffer.
export function verify(key, headers, body) {
  const header = String(headers[SIGNATURE_HEADER.toLowerCase()]).slice(SIGNATURE_PREFIX.length);
  const [first, ...signatures] = header.split(",");
  const timestamp = first.match(/^t=([0-9]{1,12})$/)?.[1];
  const isRecent = Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS;
  if (!isRecent || !key) return false;
  const hmac = createHmac("sha256", key).update(`${timestamp}.`).update(body);
  const expected = Buffer.from(`v1=${hmac.digest("hex")}`);
  return signatures
    .map((signature) => Buffer.from(signature))
    .some((signature) => signature.length === expected.length && timingSafeEqual(signature, expected));
}

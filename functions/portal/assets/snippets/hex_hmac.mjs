import { createHmac, timingSafeEqual } from "node:crypto";

const SIGNATURE_HEADER = "X-Superbank-Signature";
const SIGNATURE_PREFIX = "sha256=";

// Takes the secret, headers with lower-case names, and the raw body as a Buffer.
export function verify(key, headers, body) {
  if (!key) return false;
  const expected = Buffer.from(SIGNATURE_PREFIX + createHmac("sha256", key).update(body).digest("hex"));
  const signature = Buffer.from(String(headers[SIGNATURE_HEADER.toLowerCase()]));
  return signature.length === expected.length && timingSafeEqual(signature, expected);
}

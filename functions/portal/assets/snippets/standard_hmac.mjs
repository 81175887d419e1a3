import { createHmac, timingSafeEqual } from "node:crypto";

const SIGNATURE_HEADER = "webhook-signature";
const SIGNATURE_PREFIX = "";
const TIMESTAMP_HEADER = "webhook-timestamp";
const TOLERANCE_SECONDS = 300;

// Takes the whsec_ secret, headers with lower-case names, and the raw body as a Buffer.
export function verify(key, headers, body) {
  const timestamp = String(headers[TIMESTAMP_HEADER.toLowerCase()]);
  const isRecent = Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS;
  const secret = Buffer.from(key.replace(/^whsec_/, ""), "base64");
  if (!isRecent || secret.length === 0) return false;
  const hmac = createHmac("sha256", secret).update(`${headers["webhook-id"]}.${timestamp}.`).update(body);
  const expected = Buffer.from(`v1,${hmac.digest("base64")}`);
  return String(headers[SIGNATURE_HEADER.toLowerCase()])
    .slice(SIGNATURE_PREFIX.length)
    .split(" ")
    .map((signature) => Buffer.from(signature))
    .some((signature) => signature.length === expected.length && timingSafeEqual(signature, expected));
}

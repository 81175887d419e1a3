import { verify as verifySignature } from "node:crypto";

const SIGNATURE_HEADER = "x-mural-signature";
const SIGNATURE_PREFIX = "";
const TIMESTAMP_HEADER = "x-mural-webhook-timestamp";
const TOLERANCE_SECONDS = 300;

// Takes the public key in PEM, headers with lower-case names, and the raw body as a Buffer.
export function verify(key, headers, body) {
  const timestamp = String(headers[TIMESTAMP_HEADER.toLowerCase()]);
  const isRecent = Math.abs(Date.now() - Date.parse(timestamp)) <= TOLERANCE_SECONDS * 1000;
  const signature = String(headers[SIGNATURE_HEADER.toLowerCase()]).slice(SIGNATURE_PREFIX.length);
  const message = Buffer.concat([Buffer.from(`${timestamp}.`), body]);
  return isRecent && verifySignature("sha256", message, key, Buffer.from(signature, "base64"));
}

import { createPublicKey, verify as verifySignature } from "node:crypto";

const SIGNATURE_HEADER = "webhook-signature";
const SIGNATURE_PREFIX = "";
const TIMESTAMP_HEADER = "webhook-timestamp";
const TOLERANCE_SECONDS = 300;

// Takes the whpk_ public key, headers with lower-case names, and the raw body as a Buffer.
export function verify(key, headers, body) {
  const timestamp = String(headers[TIMESTAMP_HEADER.toLowerCase()]);
  const isRecent = Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS;
  if (!isRecent) return false;
  const x = Buffer.from(key.replace(/^whpk_/, ""), "base64").toString("base64url");
  const publicKey = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  const message = Buffer.concat([Buffer.from(`${headers["webhook-id"]}.${timestamp}.`), body]);
  return String(headers[SIGNATURE_HEADER.toLowerCase()])
    .slice(SIGNATURE_PREFIX.length)
    .split(" ")
    .filter((entry) => entry.startsWith("v1a,"))
    .some((entry) => verifySignature(null, message, publicKey, Buffer.from(entry.slice(4), "base64")));
}

"""Standard Webhooks `v1a`."""

from base64 import b64decode, b64encode

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from hookline.rules.signers import Signed, Signer


def sign(secrets: list[str], signed: Signed) -> str:
    message = f"{signed.event_id}.{signed.timestamp}.".encode() + signed.body
    return " ".join("v1a," + b64encode(_key(secret).sign(message)).decode() for secret in secrets)


def _key(secret: str) -> Ed25519PrivateKey:
    raw = b64decode(secret.removeprefix("whsk_"), validate=True)
    if not secret.startswith("whsk_") or len(raw) not in (32, 64):
        raise ValueError
    return Ed25519PrivateKey.from_private_bytes(raw[:32])  # the long form ends with the public key


SIGNER = Signer(
    sign=sign,
    new_secret=lambda: "whsk_" + b64encode(Ed25519PrivateKey.generate().private_bytes_raw()).decode(),
    key_form="whsk_ and the base64 of an Ed25519 private key",
    inspect_secret=lambda secret: "whpk_" + b64encode(_key(secret).public_key().public_bytes_raw()).decode(),
    needs_timestamp_header=True,
)

import base64
import re
import time
from contextlib import suppress

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

SIGNATURE_HEADER = "webhook-signature"
SIGNATURE_PREFIX = ""
TIMESTAMP_HEADER = "webhook-timestamp"
TOLERANCE_SECONDS = 300


def verify(key: str, headers: dict[str, str], body: bytes) -> bool:
    """Takes the whpk_ public key, headers with lower-case names, and the raw body."""
    timestamp = headers.get(TIMESTAMP_HEADER.lower(), "")
    if not re.fullmatch("[0-9]{1,12}", timestamp) or abs(time.time() - int(timestamp)) > TOLERANCE_SECONDS:
        return False
    public_key = Ed25519PublicKey.from_public_bytes(base64.b64decode(key.removeprefix("whpk_")))
    message = f"{headers.get('webhook-id', '')}.{timestamp}.".encode(errors="replace") + body
    for entry in headers.get(SIGNATURE_HEADER.lower(), "").removeprefix(SIGNATURE_PREFIX).split(" "):
        if entry.startswith("v1a,"):
            with suppress(InvalidSignature, ValueError):
                public_key.verify(base64.b64decode(entry[4:], validate=True), message)
                return True
    return False

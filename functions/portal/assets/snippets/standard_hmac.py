import base64
import hmac
import re
import time

SIGNATURE_HEADER = "webhook-signature"
SIGNATURE_PREFIX = ""
TIMESTAMP_HEADER = "webhook-timestamp"
TOLERANCE_SECONDS = 300


def verify(key: str, headers: dict[str, str], body: bytes) -> bool:
    """Takes the whsec_ secret, headers with lower-case names, and the raw body."""
    timestamp = headers.get(TIMESTAMP_HEADER.lower(), "")
    if not re.fullmatch("[0-9]{1,12}", timestamp) or abs(time.time() - int(timestamp)) > TOLERANCE_SECONDS:
        return False
    secret = base64.b64decode(key.removeprefix("whsec_") + "==")
    message = f"{headers.get('webhook-id', '')}.{timestamp}.".encode(errors="replace") + body
    expected = b"v1," + base64.b64encode(hmac.digest(secret, message, "sha256"))
    header = headers.get(SIGNATURE_HEADER.lower(), "").removeprefix(SIGNATURE_PREFIX)
    signatures = header.encode(errors="replace").split(b" ")
    return bool(secret) and any(hmac.compare_digest(each, expected) for each in signatures)

import hmac
import re
import time

SIGNATURE_HEADER = "webhook-signature"
SIGNATURE_PREFIX = ""
TOLERANCE_SECONDS = 300


def verify(key: str, headers: dict[str, str], body: bytes) -> bool:
    """Takes the secret, headers with lower-case names, and the raw body."""
    header = headers.get(SIGNATURE_HEADER.lower(), "").removeprefix(SIGNATURE_PREFIX)
    first, *signatures = header.encode(errors="replace").split(b",")
    timestamp = re.fullmatch(b"t=([0-9]{1,12})", first)
    if not timestamp or abs(time.time() - int(timestamp[1])) > TOLERANCE_SECONDS:
        return False
    expected = "v1=" + hmac.digest(key.encode(), timestamp[1] + b"." + body, "sha256").hex()
    return bool(key) and any(hmac.compare_digest(each, expected.encode()) for each in signatures)

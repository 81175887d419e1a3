import hmac

SIGNATURE_HEADER = "X-Superbank-Signature"
SIGNATURE_PREFIX = "sha256="


def verify(key: str, headers: dict[str, str], body: bytes) -> bool:
    """Takes the secret, headers with lower-case names, and the raw body."""
    expected = SIGNATURE_PREFIX + hmac.digest(key.encode(), body, "sha256").hex()
    signature = headers.get(SIGNATURE_HEADER.lower(), "")
    return bool(key) and hmac.compare_digest(signature.encode(errors="replace"), expected.encode())

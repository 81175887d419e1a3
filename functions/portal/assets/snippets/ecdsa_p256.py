import base64
import time
from datetime import datetime

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

SIGNATURE_HEADER = "x-mural-signature"
SIGNATURE_PREFIX = ""
TIMESTAMP_HEADER = "x-mural-webhook-timestamp"
TOLERANCE_SECONDS = 300


def verify(key: str, headers: dict[str, str], body: bytes) -> bool:
    """Takes the public key in PEM, headers with lower-case names, and the raw body."""
    public_key = serialization.load_pem_public_key(key.encode())
    assert isinstance(public_key, ec.EllipticCurvePublicKey)
    timestamp = headers.get(TIMESTAMP_HEADER.lower(), "")
    signature = headers.get(SIGNATURE_HEADER.lower(), "").removeprefix(SIGNATURE_PREFIX)
    try:
        message = f"{timestamp}.".encode() + body
        public_key.verify(base64.b64decode(signature, validate=True), message, ec.ECDSA(hashes.SHA256()))
        signed_at = datetime.strptime(timestamp, "%Y-%m-%dT%H:%M:%S.%f%z")
    except (InvalidSignature, ValueError):
        return False
    return abs(time.time() - signed_at.timestamp()) <= TOLERANCE_SECONDS

"""`t=<unix>,v1=<hex>` over `<t>.<body>`, keyed with the secret's text."""

import hmac
from dataclasses import replace

from hookline.rules.signers import Signed, hex_hmac


def sign(secrets: list[str], signed: Signed) -> str:
    message = f"{signed.timestamp}.".encode() + signed.body
    signatures = [f"v1={hmac.digest(secret.encode(), message, 'sha256').hex()}" for secret in secrets]
    return ",".join([f"t={signed.timestamp}", *signatures])


SIGNER = replace(hex_hmac.SIGNER, sign=sign)

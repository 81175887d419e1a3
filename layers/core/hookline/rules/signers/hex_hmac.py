"""The hex HMAC-SHA256 of the body, keyed with the secret's text."""

import hmac
from secrets import token_hex

from hookline.rules.signers import Signed, Signer


def sign(secrets: list[str], signed: Signed) -> str:
    return hmac.digest(secrets[0].encode(), signed.body, "sha256").hex()


def inspect_secret(secret: str) -> None:
    if not secret or secret != secret.strip() or not secret.isprintable():
        raise ValueError


SIGNER = Signer(
    sign=sign,
    new_secret=lambda: "whsec_" + token_hex(32),
    key_form="one line of text with no spaces around it",
    inspect_secret=inspect_secret,
)

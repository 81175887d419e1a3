"""The base64 of the DER ECDSA-SHA256 signature of `<timestamp>.<body>`."""

from base64 import b64encode

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
    load_pem_private_key,
)

from hookline.rules import times
from hookline.rules.signers import Signed, Signer


def sign(secrets: list[str], signed: Signed) -> str:
    message = f"{signed.timestamp}.".encode() + signed.body
    return b64encode(_key(secrets[0]).sign(message, ec.ECDSA(hashes.SHA256()))).decode()


def new_secret() -> str:
    key = ec.generate_private_key(ec.SECP256R1())
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()


def public_key(secret: str) -> str:
    return _key(secret).public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()


def _key(secret: str) -> ec.EllipticCurvePrivateKey:
    try:
        key = load_pem_private_key(secret.encode(), password=None)
    except (TypeError, UnsupportedAlgorithm) as error:
        raise ValueError from error
    if not isinstance(key, ec.EllipticCurvePrivateKey) or not isinstance(key.curve, ec.SECP256R1):
        raise ValueError
    return key


SIGNER = Signer(
    sign=sign,
    new_secret=new_secret,
    key_form="a P-256 private key in PEM, without a password",
    inspect_secret=public_key,
    format_time=times.iso_millis,
    needs_timestamp_header=True,
)

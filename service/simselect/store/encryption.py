"""Encrypting simulators' tokens and `notify` URLs for the database, with Fernet."""

import base64
import hashlib
import json
from collections.abc import Sequence


class Keys:
    """The first key encrypts. The others only decrypt, while the key is being changed.

    A key is a long random text, not a password, so one round of hashing is all that it needs.
    """

    def __init__(self, keys: Sequence[str]) -> None:
        from cryptography.fernet import Fernet  # slow to load

        digests = (hashlib.sha256(b"simselect tokens " + key.encode()).digest() for key in keys)
        self._ciphers = [Fernet(base64.urlsafe_b64encode(digest)) for digest in digests]

    def encrypt(self, secret: str, place: str) -> str:
        """`place` is a token's URL, or a URL's job. A change in the database cannot divert it."""
        return self._ciphers[0].encrypt(json.dumps([place, secret]).encode()).decode()

    def decrypt(self, encrypted: str, place: str, first_only: bool = False) -> str | None:
        from cryptography.fernet import InvalidToken

        for cipher in self._ciphers[: 1 if first_only else None]:
            try:
                meant_for, secret = json.loads(cipher.decrypt(encrypted))
            except (InvalidToken, ValueError):
                continue
            return secret if meant_for == place else None
        return None

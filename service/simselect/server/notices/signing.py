"""Signatures by the Standard Webhooks convention, in its symmetric scheme `v1`."""

import base64
import hmac
import time
from collections.abc import Sequence

_PREFIX = "whsec_"
_SHORTEST, _LONGEST = 24, 64  # bytes


class Signer:
    """With several secrets it gives a signature for each, so that receivers can change over."""

    def __init__(self, secrets: Sequence[str]) -> None:
        try:
            self._keys = [
                base64.b64decode(secret.removeprefix(_PREFIX), validate=True) for secret in secrets
            ]
        except ValueError:
            self._keys = []
        if not self._keys or not all(_SHORTEST <= len(key) <= _LONGEST for key in self._keys):
            raise ValueError(
                f"must be {_PREFIX} and then {_SHORTEST} to {_LONGEST} random bytes in base64. "
                "`openssl rand -base64 32` makes those"
            )

    def headers(self, message_id: str, body: bytes) -> dict[str, str]:
        now = str(int(time.time()))
        signed = f"{message_id}.{now}.".encode() + body
        digests = (base64.b64encode(hmac.digest(key, signed, "sha256")) for key in self._keys)
        return {
            "webhook-id": message_id,
            "webhook-timestamp": now,
            "webhook-signature": " ".join(f"v1,{digest.decode()}" for digest in digests),
        }

"""The service's settings. Each is also read from a variable such as `SIMSELECT_PORT`."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from simselect.server.notices.signing import Signer
from simselect.sources.endpoints.guard import Forbidden, Guard, checked_url
from simselect_client.access import is_loopback
from simselect_client.connection import checked_token
from simselect_schemas import InvalidInput
from simselect_schemas.base import FieldMistake

_PORT = 8000
_SHORTEST_KEY = 32


def _split(value: Any) -> Any:
    parts = [value] if isinstance(value, str) else value
    return [word.strip() for part in parts for word in part.split(",") if word.strip()]


def _sendable(token: SecretStr) -> SecretStr:
    """A token from a file often ends in a line break, which no header could carry."""
    if secret := checked_token(token.get_secret_value()):
        return SecretStr(secret)
    raise ValueError("must not be blank")


def _usable(hosts: list[str]) -> list[str]:
    Guard(hosts)
    return hosts


def _own_port(port: Any) -> Any:
    """For a Service called simselect, Kubernetes sets SIMSELECT_PORT to that Service's URL."""
    return _PORT if isinstance(port, str) and re.match(r"(tcp|udp|sctp)://", port) else port


def _as_browsers_write_it(text: str) -> str:
    try:
        url = checked_url(text)
    except Forbidden:
        url = None
    if not url or not re.fullmatch(r"/|(/[\w~-][\w.~-]*)+", url.path, re.ASCII):
        raise ValueError("must look like https://lab.example or https://lab.example/simselect")
    return str(url).rstrip("/")


def _long_enough(key: SecretStr) -> SecretStr:
    if min(map(len, _secrets(key)), default=0) < _SHORTEST_KEY:
        raise ValueError(
            f"must have {_SHORTEST_KEY} random characters or more. `openssl rand -hex 32` makes one"
        )
    return key


def _fit_to_sign(secret: SecretStr) -> SecretStr:
    Signer(_secrets(secret))
    return secret


def _secrets(listed: SecretStr | None) -> list[str]:
    return _split(listed.get_secret_value()) if listed else []


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Token = Annotated[SecretStr, AfterValidator(_sendable)]


class Settings(BaseSettings):
    """Raises `InvalidInput`, which unlike pydantic's own error repeats no secret."""

    model_config = SettingsConfigDict(env_prefix="SIMSELECT_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535), BeforeValidator(_own_port)] = _PORT
    public_url: Annotated[str, AfterValidator(_as_browsers_write_it)] | None = None
    database: str = Field("simselect.db", repr=False)
    token: Token | None = None
    read_token: Token | None = None
    tokens_file: Path | None = None
    encryption_key: Annotated[SecretStr, AfterValidator(_long_enough)] | None = None
    notice_secret: Annotated[SecretStr, AfterValidator(_fit_to_sign)] | None = None
    cors_origins: Words = []
    allowed_hosts: Words = []
    simulator_hosts: Annotated[Words, AfterValidator(_usable)] = []
    log_format: Literal["text", "json"] = "text"
    lease_seconds: float = Field(15, ge=0.5, le=3_600)
    shutdown_seconds: float = Field(5, ge=0, le=86_400)
    max_jobs: int = Field(1_000, ge=1)
    max_running_jobs: int = Field(200, ge=1)
    memory_mib: int | None = Field(None, ge=16)
    max_streams: int = Field(200, ge=1)

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            mistakes = InvalidInput.from_pydantic(error.errors(include_input=False)).errors
            for mistake in mistakes:
                variable = f"SIMSELECT_{mistake.field.upper()}"
                if mistake.field not in values and os.environ.get(variable):
                    mistake.message += f" (from {variable})"
            raise InvalidInput(mistakes) from None

    @property
    def prefix(self) -> str:
        """The sub-path under which a proxy serves it, or nothing."""
        return urlsplit(self.public_url or "").path

    @property
    def encryption_keys(self) -> list[str]:
        return _secrets(self.encryption_key)

    @property
    def notice_secrets(self) -> list[str]:
        return _secrets(self.notice_secret)

    @property
    def has_tokens(self) -> bool:
        return bool(self.token or self.tokens_file)

    @model_validator(mode="after")
    def _admits_no_stranger(self) -> Self:
        for host in (self.host, urlsplit(self.public_url or "").hostname):
            if host is not None and not self.has_tokens and not is_loopback(host):
                raise FieldMistake(
                    ("token",),
                    f"is required to serve on {host}, which other machines can reach. Set "
                    "SIMSELECT_TOKEN to a long random secret, or give a SIMSELECT_TOKENS_FILE",
                )
        if self.read_token and (not self.has_tokens or self.token == self.read_token):
            raise FieldMistake(("read_token",), "needs a `token` beside it, and a different one")
        for field in ("cors_origins", "allowed_hosts"):
            if "*" in [word.rstrip("/") for word in getattr(self, field)] and not self.has_tokens:
                raise FieldMistake((field,), "`*` needs a token, or any web page could call")
        return self

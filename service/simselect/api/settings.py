"""The service's settings. Each is also read from a variable such as `SIMSELECT_PORT`."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from simselect.simulators.guard import Guard
from simselect_client.access import is_loopback
from simselect_client.connection import checked_token
from simselect_schemas import InvalidInput
from simselect_schemas.base import FieldMistake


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


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Token = Annotated[SecretStr, AfterValidator(_sendable)]


class Settings(BaseSettings):
    """Raises `InvalidInput`, which unlike pydantic's own error repeats no secret."""

    model_config = SettingsConfigDict(env_prefix="SIMSELECT_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65_535)
    database: str = Field("simselect.db", repr=False)
    token: Token | None = None
    read_token: Token | None = None
    cors_origins: Words = []
    allowed_hosts: Words = []
    simulator_hosts: Annotated[Words, AfterValidator(_usable)] = []
    log_format: Literal["text", "json"] = "text"
    lease_seconds: float = Field(15, ge=0.5, le=3_600)
    shutdown_seconds: float = Field(5, ge=0, le=86_400)
    max_jobs: int = Field(1_000, ge=1)
    max_running_jobs: int = Field(200, ge=1)
    max_streams: int = Field(200, ge=1)

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None

    @model_validator(mode="after")
    def _admits_no_stranger(self) -> Self:
        if not self.token and not is_loopback(self.host):
            raise FieldMistake(
                ("token",),
                f"is required to serve on {self.host}, which other machines can reach. Set "
                "SIMSELECT_TOKEN to a long random secret",
            )
        if self.read_token and (not self.token or self.token == self.read_token):
            raise FieldMistake(("read_token",), "needs a `token` beside it, and a different one")
        for field in ("cors_origins", "allowed_hosts"):
            if "*" in [word.rstrip("/") for word in getattr(self, field)] and not self.token:
                raise FieldMistake((field,), "`*` needs a token, or any web page could call")
        return self

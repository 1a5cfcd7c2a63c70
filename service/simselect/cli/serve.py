"""`simselect serve`: a flag overrides its SIMSELECT_* variable, which overrides the default."""

from typing import Annotated, Any

from typer import Option


def serve(
    host: Annotated[
        str | None,
        Option(help="The address to listen on; loopback by default. Any other needs a token."),
    ] = None,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="8000 by default; 0 takes a free one.")
    ] = None,
    database: Annotated[
        str | None, Option(help="An SQLite file, or a URL such as postgresql://host/name.")
    ] = None,
    token: Annotated[
        str | None,
        Option(help="The token that clients must send. SIMSELECT_TOKEN keeps it out of `ps`."),
    ] = None,
    read_token: Annotated[
        str | None, Option(help="A second token, which may look but not change anything.")
    ] = None,
    cors_origin: Annotated[
        list[str] | None, Option(help="A web origin that may call the API. May be repeated.")
    ] = None,
    allowed_host: Annotated[
        list[str] | None, Option(help="A further name to accept in `Host`. May be repeated.")
    ] = None,
    simulator_host: Annotated[
        list[str] | None, Option(help="Call simulators on this host only. May be repeated.")
    ] = None,
    log_format: Annotated[str | None, Option(help="`text` or `json`.")] = None,
) -> None:
    """Start the service and its dashboard. Settings also come from SIMSELECT_* variables."""
    from pydantic import ValidationError

    from simselect.api import server
    from simselect.api.settings import Settings
    from simselect_schemas import InvalidInput

    flags: dict[str, Any] = {
        "host": host,
        "port": port,
        "database": database,
        "token": token,
        "read_token": read_token,
        "cors_origins": cors_origin or None,
        "allowed_hosts": allowed_host or None,
        "simulator_hosts": simulator_host or None,
        "log_format": log_format,
    }
    try:
        settings = Settings(**{name: flag for name, flag in flags.items() if flag is not None})
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None
    server.serve(settings)

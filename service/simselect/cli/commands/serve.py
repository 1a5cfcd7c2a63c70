"""`simselect serve`: a flag overrides its SIMSELECT_* variable, which overrides the default."""

from typing import Annotated, Any

from typer import Option

from simselect.cli.loading import loading


def serve(
    host: Annotated[
        str | None,
        Option(help="The address to listen on; loopback by default. Any other needs a token."),
    ] = None,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="8000 by default; 0 takes a free one.")
    ] = None,
    public_url: Annotated[
        str | None,
        Option(help="Behind a proxy: the address that people open, such as https://lab.example/x."),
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
    tokens_file: Annotated[
        str | None, Option(help="A file of named tokens with roles, from `simselect token add`.")
    ] = None,
    encryption_key: Annotated[
        str | None,
        Option(help="Encrypts simulators' tokens. SIMSELECT_ENCRYPTION_KEY keeps it out of `ps`."),
    ] = None,
    notice_secret: Annotated[
        str | None,
        Option(help="Signs the notices of jobs. SIMSELECT_NOTICE_SECRET keeps it out of `ps`."),
    ] = None,
    cors_origin: Annotated[
        list[str] | None, Option(help="A web origin that may call the API. May be repeated.")
    ] = None,
    allowed_host: Annotated[
        list[str] | None, Option(help="A further name to accept in `Host`. May be repeated.")
    ] = None,
    simulator_host: Annotated[
        list[str] | None, Option(help="Call and notify only this host. May be repeated.")
    ] = None,
    log_format: Annotated[str | None, Option(help="`text` or `json`.")] = None,
    lease_seconds: Annotated[
        float | None, Option(help="How long a silent replica keeps its jobs.")
    ] = None,
    shutdown_seconds: Annotated[
        float | None, Option(help="How long SIGTERM waits for replies that are under way.")
    ] = None,
    max_jobs: Annotated[int | None, Option(help="The most active jobs to accept.")] = None,
    max_running_jobs: Annotated[int | None, Option(help="The most jobs to run at once.")] = None,
    memory_mib: Annotated[
        int | None,
        Option(help="The memory for all jobs together; by default half of what there is."),
    ] = None,
    max_streams: Annotated[int | None, Option(help="The most event streams to hold open.")] = None,
) -> None:
    """Start the service and its dashboard. Settings also come from SIMSELECT_* variables."""
    from simselect.server.api.settings import Settings

    flags: dict[str, Any] = {
        "host": host,
        "port": port,
        "public_url": public_url,
        "database": database,
        "token": token,
        "read_token": read_token,
        "tokens_file": tokens_file,
        "encryption_key": encryption_key,
        "notice_secret": notice_secret,
        "cors_origins": cors_origin or None,
        "allowed_hosts": allowed_host or None,
        "simulator_hosts": simulator_host or None,
        "log_format": log_format,
        "lease_seconds": lease_seconds,
        "shutdown_seconds": shutdown_seconds,
        "max_jobs": max_jobs,
        "max_running_jobs": max_running_jobs,
        "memory_mib": memory_mib,
        "max_streams": max_streams,
    }
    settings = Settings(**{name: flag for name, flag in flags.items() if flag is not None})

    with loading():
        from simselect.server.api import server  # slow to load, so a bad setting is refused first

    server.serve(settings)

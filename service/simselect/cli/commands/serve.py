"""`simselect serve`: a flag overrides its SIMSELECT_* variable, which overrides the default."""

from typing import Annotated, Any

from typer import Option

from simselect.cli.loading import loading


def serve(
    host: Annotated[
        str | None,
        Option(help="The address to listen on. Any but loopback, the default, needs a token."),
    ] = None,
    port: Annotated[
        int | None,
        Option(
            min=0,
            max=65535,
            help="The port to listen on, 8000 by default. 0 takes a free one. The tcp://... "
            "that Kubernetes puts in SIMSELECT_PORT is ignored.",
        ),
    ] = None,
    public_url: Annotated[
        str | None,
        Option(
            help="Behind a proxy: the address that people open, such as "
            "https://lab.example/x. Any but loopback needs a token."
        ),
    ] = None,
    database: Annotated[
        str | None,
        Option(
            help="An SQLite file on a local disk, or postgresql://USER@HOST/NAME. The form "
            "`host=... dbname=...` is refused."
        ),
    ] = None,
    token: Annotated[
        str | None,
        Option(
            help="A token that allows everything. Clients send it as `Authorization: "
            "Bearer`. SIMSELECT_TOKEN keeps it out of `ps`."
        ),
    ] = None,
    read_token: Annotated[
        str | None,
        Option(help="A second token, which allows only reading: for dashboards and Prometheus."),
    ] = None,
    tokens_file: Annotated[
        str | None,
        Option(
            help="A file of named tokens with roles, from `simselect token add`. It serves "
            "wherever a token is needed."
        ),
    ] = None,
    encryption_key: Annotated[
        str | None,
        Option(
            help="Encrypts simulators' tokens and `notify` URLs in the database. "
            "SIMSELECT_ENCRYPTION_KEY keeps it out of `ps`."
        ),
    ] = None,
    notice_secret: Annotated[
        str | None,
        Option(
            help="Signs the notices of jobs. Without it, a job with `notify` is refused. "
            "SIMSELECT_NOTICE_SECRET keeps it out of `ps`."
        ),
    ] = None,
    cors_origin: Annotated[
        list[str] | None, Option(help="Another web origin that may call the API. May be repeated.")
    ] = None,
    allowed_host: Annotated[
        list[str] | None,
        Option(
            help="A further name to accept in `Host`. Without any, loopback's names are "
            "accepted; or all, on other addresses or with a public URL and a token. May be "
            "repeated."
        ),
    ] = None,
    simulator_host: Annotated[
        list[str] | None,
        Option(
            help="Call and notify only this host: a name such as `*.lab.example`, an address "
            "or a network. Without any, all are allowed. May be repeated."
        ),
    ] = None,
    log_format: Annotated[str | None, Option(help="The form of the log: `text` or `json`.")] = None,
    lease_seconds: Annotated[
        float | None, Option(help="How long a silent replica keeps its jobs.")
    ] = None,
    shutdown_seconds: Annotated[
        float | None,
        Option(
            help="How long SIGTERM waits for replies that are under way. Set it above a "
            "replication's time, so that none is repeated."
        ),
    ] = None,
    max_jobs: Annotated[
        int | None, Option(help="The most active jobs to accept. One more gets 429.")
    ] = None,
    max_running_jobs: Annotated[
        int | None,
        Option(help="The most jobs that one replica runs at once. The others stay queued."),
    ] = None,
    memory_mib: Annotated[
        int | None,
        Option(
            help="The memory for one replica's jobs together. By default, half of what there is."
        ),
    ] = None,
    max_streams: Annotated[
        int | None, Option(help="The most event streams that one replica holds open.")
    ] = None,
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

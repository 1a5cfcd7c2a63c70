"""`simselect simulator`: serve a model, or check any simulator against the protocol."""

from typing import Annotated, Any

import typer

from simselect.cli import model_options

app = typer.Typer(help="Serve a model as a simulator, or check one.", no_args_is_help=True)

Token = Annotated[
    str | None,
    typer.Option(
        envvar="SIMSELECT_SIMULATOR_TOKEN",
        help="The token that the simulator requires of its callers.",
    ),
]
_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


@app.command()
def serve(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[FILE.py:FUNCTION]", help="A function, class or generator."),
    ] = None,
    command: model_options.Command = None,
    program: model_options.Program = None,
    copy: model_options.Copy = None,
    template: model_options.Template = None,
    read: model_options.Read = None,
    accept_exit_code: model_options.AcceptExitCode = None,
    trust_params: model_options.TrustParams = False,
    isolate: model_options.Isolate = False,
    recycle: model_options.Recycle = None,
    max_seed: model_options.MaxSeed = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs a token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65_535, help="The port to listen on. 0 picks a free one.")
    ] = 9000,
    workers: Annotated[
        int | None,
        typer.Option(
            help="Worker processes, and so slots. With more than one, OMP_NUM_THREADS and "
            "its kin default to 1.",
            show_default="the cores",
        ),
    ] = None,
    register: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Stay registered with this service. It tries until the service is up, "
            "registers again within 5 s if forgotten, and leaves on a clean exit. Its token for "
            "the service comes from SIMSELECT_TOKEN.",
        ),
    ] = None,
    advertise: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="The URL to register. By default its own address, or on 0.0.0.0 its address "
            "on the route to the service.",
        ),
    ] = None,
    timeout_seconds: Annotated[
        float | None,
        typer.Option(
            help="The deadline of one request, to register in place of the service's. Raise "
            "it for very slow replications."
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            help="What jobs call it. Simulators with one name form a pool.",
            show_default="the function's or script's name",
        ),
    ] = None,
    version: Annotated[
        str | None,
        typer.Option(
            help="The model's version. A job does not mix versions.",
            show_default="a hash of the code",
        ),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Send only these outputs. The service can then refuse a misspelt one when a "
            "job is submitted.",
        ),
    ] = None,
    batched: model_options.Batched = False,
    steady_state: Annotated[
        bool,
        typer.Option(
            "--steady-state",
            help="Each design is one long run: for a command, or a function that returns an "
            "iterator. A generator function implies it.",
        ),
    ] = False,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    token: Token = None,
) -> None:
    """Serve a model as a simulator, on worker processes.

    Give a Python model, --program or --command. When ready, it prints `Serving NAME at URL`. With
    --register, it passes its own token on to the service.
    """
    import logging

    from simselect_client import serve as serve_model

    log = logging.getLogger("simselect.simulator")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    names = [part.strip() for listed in outputs or () for part in listed.split(",") if part.strip()]
    serve_model(
        model,
        command=command,
        program=program,
        copy=copy or (),
        template=template or (),
        read=read,
        accept_exit_code=accept_exit_code or (),
        trust_params=trust_params,
        isolate=isolate,
        recycle=recycle,
        max_seed=max_seed,
        host=host,
        port=port,
        workers=workers,
        name=name,
        version=version,
        outputs=names or None,
        batched=batched,
        steady_state=steady_state or None,
        token=token,
        register=register,
        advertise=advertise,
        timeout_seconds=timeout_seconds,
        dask=dask,
    )


@app.command()
def check(
    url: Annotated[
        str, typer.Argument(help="The simulator's address, such as http://127.0.0.1:9000.")
    ],
    params: Annotated[
        str | None,
        typer.Option(
            metavar="JSON", help="The params of the design to simulate, or changes to the job's."
        ),
    ] = None,
    job: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Use this job's first design, and judge only the outputs that it reads.",
        ),
    ] = None,
    token: Token = None,
    timeout: Annotated[float, typer.Option(min=0.001, help="Seconds for one request.")] = 3_600,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Test a simulator's protocol, seeds and speed. Exits with 1 if it finds a problem."""
    from simselect_client.kit.check import check as check_simulator

    settings, chosen = None, {}
    if job is not None:
        from simselect.files import read_job

        settings = read_job(job)
        grid = {key: axis[0] for key, axis in (settings.grid or {}).items()}
        chosen = settings.systems[0].params if settings.systems else grid
    if params is not None:
        chosen = chosen | _parse_params(params)
    report = check_simulator(url, chosen, job=settings, token=token, timeout=timeout)
    if as_json:
        typer.echo(report.model_dump_json(indent=2))
    else:
        for finding in report.findings:
            level = typer.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
            typer.echo(f"{level} {_inert(finding.message)}")
            if finding.mend:
                typer.echo(f"{'':8} Mend: {finding.mend}")
        typer.echo("The simulator passed." if report.ok else "The simulator is not ready for jobs.")
    raise typer.Exit(0 if report.ok else 1)


def _parse_params(text: str) -> dict[str, Any]:
    import json

    from simselect_schemas import InvalidInput
    from simselect_schemas.base import json_value

    try:
        params = json_value(json.loads(text))
    except (ValueError, RecursionError):
        params = None
    if not isinstance(params, dict):
        raise InvalidInput.at("--params", """must be a JSON object, such as '{"servers": 3}'""")
    return params


def _inert(text: str) -> str:
    """A simulator's own words must not steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)

"""The options that describe a model, which `run` and `simulator serve` share."""

from typing import Annotated

from typer import Option

Command = Annotated[
    str | None,
    Option(help='A program that stays alive and speaks JSON lines: "Rscript model.R".'),
]
Program = Annotated[
    str | None,
    Option(
        help='A program that runs once for each replication: "sim --seed {seed} -n '
        '{nurses}". Put quotes around a word that has spaces.'
    ),
]
Copy = Annotated[
    list[str] | None,
    Option(
        metavar="PATH",
        help="A file or folder to put in each run's folder. FOLDER/ gives what is in it. "
        "May be repeated.",
    ),
]
Template = Annotated[
    list[str] | None,
    Option(
        metavar="FILE",
        help="An input file with {seed} and {param} in it. It is filled in and put in "
        "each run's folder. May be repeated.",
    ),
]
Read = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="The file in the run's folder that holds the program's outputs.",
        show_default="standard output",
    ),
]
AcceptExitCode = Annotated[
    list[int] | None,
    Option(
        metavar="N",
        help="An exit code of the program, beside 0, that is no failure. May be repeated.",
    ),
]
TrustParams = Annotated[
    bool,
    Option("--trust-params", help="Put any value into the program's command, even into a script."),
]
Batched = Annotated[
    bool, Option("--batched", help="The model takes many seeds and returns arrays.")
]
Isolate = Annotated[
    bool,
    Option(
        "--isolate",
        help="Give each worker its own copy of the working folder, for a model that "
        "writes files under fixed names.",
    ),
]
Recycle = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="Replace a worker after N replications, for a model that leaks memory. Not "
        "for steady state.",
    ),
]
MaxSeed = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="Give the model seeds from 1 to N only, and not up to 2,147,483,647.",
    ),
]

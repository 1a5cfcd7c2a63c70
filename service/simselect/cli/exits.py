"""Exit codes, and the one place where an expected error becomes a message and a code."""

import sys

FINISHED = 0
FAILED = 1
BAD_INPUT = 2
PAUSED = 3
UNAVAILABLE = 4
INTERRUPTED = 130
MEANINGS = {
    FINISHED: "The job finished, even with no feasible design. Or a command that does not wait "
    "succeeded",
    FAILED: "The job failed or was cancelled, or `simulator check` found a problem",
    BAD_INPUT: "Bad input, or the service refused the request",
    PAUSED: "The job paused, or `analyse` needs more runs",
    UNAVAILABLE: "The service is out of reach or unavailable. The job may still be running",
    INTERRUPTED: "Interrupted",
}


class Stop(Exception):
    def __init__(self, message: str, code: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.code = code


def code_for(state: str) -> int:
    return {"finished": FINISHED, "paused": PAUSED}.get(state, FAILED)


def explain(error: Exception) -> int:
    """Say what went wrong and return the exit code. A bug is raised again, for its traceback."""
    from simselect_client import ServiceError, ServiceUnreachable
    from simselect_schemas import InvalidInput
    from simselect_schemas.wording.vocabulary import printable

    message = str(error)
    if isinstance(error, Stop):
        code = error.code
    elif isinstance(error, InvalidInput):
        code = BAD_INPUT
        if any(fault.field == "accept_version" for fault in error.errors):
            message += "\nTo accept it, add --accept-version."
    elif isinstance(error, ServiceUnreachable):
        code = UNAVAILABLE
        message += "\nIf it runs elsewhere, give its address with --url or SIMSELECT_URL."
    elif isinstance(error, ServiceError):
        code = UNAVAILABLE if error.status >= 500 or error.status == 429 else BAD_INPUT
        if error.status == 404:
            message += "\n`simselect jobs` lists the jobs at this address."
        if error.status == 401:
            message += "\nPut the service's token in SIMSELECT_TOKEN, or give it with --token."
    elif isinstance(error, OSError):
        code = UNAVAILABLE
    else:
        raise error
    print("Error:", "\n  ".join(map(printable, message.splitlines())), file=sys.stderr)
    return code

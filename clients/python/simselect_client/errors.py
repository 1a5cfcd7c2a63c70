"""What a call to the service can raise."""

from typing import Any

from simselect_schemas import ProblemDocument


class ServiceError(Exception):
    """The service refused a call, or failed.

    Attributes:
        status: The HTTP status code.
        problem: The problem document. Its `errors` name the fields at fault.

    Example:
        with simselect_client.Client("http://127.0.0.1:8000") as client:
            try:
                client.status("no-such-job")
            except simselect_client.ServiceError as error:
                print(error.status, error.problem.detail)
    """

    def __init__(self, status: int, problem: ProblemDocument) -> None:
        fields = [str(error) for error in problem.errors if str(error) not in problem.detail]
        super().__init__("\n".join([problem.detail, *fields]))
        self.status = status
        self.problem = problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, self.problem)


class ServiceUnreachable(ConnectionError):
    """No answer came: the service is down, or is not at this address. It is a `ConnectionError`.

    Example:
        with simselect_client.Client("http://127.0.0.1:8000") as client:
            try:
                print(len(client.simulators()), "simulators")
            except simselect_client.ServiceUnreachable:
                print("Start `simselect serve` first.")
    """

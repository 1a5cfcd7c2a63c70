"""What a call to the service can raise."""

from typing import Any

from simselect_schemas import ProblemDocument


class ServiceError(Exception):
    """The service refused or failed. `problem.errors` names the fields at fault."""

    def __init__(self, status: int, problem: ProblemDocument) -> None:
        fields = [str(error) for error in problem.errors if str(error) not in problem.detail]
        super().__init__("\n".join([problem.detail, *fields]))
        self.status = status
        self.problem = problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, self.problem)


class ServiceUnreachable(ConnectionError):
    """No answer came: the service is down, or is not at this address."""

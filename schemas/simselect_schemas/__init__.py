"""Pydantic models of everything on the wire: the job, its status, the simulator protocol."""

from simselect_schemas.designs import System
from simselect_schemas.errors import FieldError, InvalidInput, ProblemDocument
from simselect_schemas.goals import Compared, Constraint, Objective, Zone
from simselect_schemas.job import Budget, Job, JobSettings, Resume, SteadyState, parse_job
from simselect_schemas.options import Options
from simselect_schemas.progress import (
    Counts,
    Event,
    Guarantee,
    Overview,
    Page,
    Preview,
    ProcedureInfo,
    Result,
    SystemStatus,
)
from simselect_schemas.scenarios import Scenario
from simselect_schemas.simulator import (
    Info,
    Registration,
    SimulateReply,
    SimulateRequest,
    Simulator,
    Task,
    TaskError,
    TaskResult,
    UMBridgeModel,
)
from simselect_schemas.status import Status

__all__ = [
    "Budget",
    "Compared",
    "Constraint",
    "Counts",
    "Event",
    "FieldError",
    "Guarantee",
    "Info",
    "InvalidInput",
    "Job",
    "JobSettings",
    "Objective",
    "Options",
    "Overview",
    "Page",
    "Preview",
    "ProblemDocument",
    "ProcedureInfo",
    "Registration",
    "Result",
    "Resume",
    "Scenario",
    "SimulateReply",
    "SimulateRequest",
    "Simulator",
    "Status",
    "SteadyState",
    "System",
    "SystemStatus",
    "Task",
    "TaskError",
    "TaskResult",
    "UMBridgeModel",
    "Zone",
    "parse_job",
]

"""The simulator protocol, and the registration of a simulator with the service."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator, model_validator

from simselect_schemas.base import FieldMistake, Name, Params, Submitted, WholeNumber
from simselect_schemas.limits import MAX_CONFIG_LENGTH, MAX_OUTPUTS, MAX_REPLICATION_SEED, MAX_SLOTS

PROTOCOL_VERSION = 1
MAX_OTHER_OUTPUTS = 100  # that a job stores beside those that it reads, for later questions

Seed = Annotated[int, Field(ge=1, le=MAX_REPLICATION_SEED)]
FailureKind = Literal["file", "not_a_number", "missing_output", "other"]


class Info(BaseModel):
    """The answer to `GET /info`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    protocol: Literal[1]
    name: Name
    version: Name = Field(description="Changes whenever the model's outputs would")
    former_versions: list[Name] | None = Field(
        None, max_length=16, description="Other names of this very version, which jobs may hold"
    )
    outputs: list[Name] | None = Field(None, max_length=MAX_OUTPUTS)
    slots: int = Field(1, ge=0, le=MAX_SLOTS, description="How many requests it takes at once")
    max_batch: int | None = Field(None, ge=1, description="Replications a request")
    steady_state: bool = False

    def is_version(self, version: str) -> bool:
        return version == self.version or version in (self.former_versions or ())


class Task(BaseModel):
    """Replications of one design: a replication for each seed, or a stretch of one long run."""

    system: str
    params: dict[str, Any]
    start: int = Field(ge=0, description="The index of the first, from 0, warm-up included")
    seeds: list[Seed] | None = None
    seed: Seed | None = Field(None, description="Of a steady-state run")
    count: int | None = Field(None, ge=1, description="Of a steady-state run")

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        run = (self.seed, self.count)
        if None in run if self.seeds is None else run != (None, None):
            raise ValueError("give either `seeds`, or `seed` and `count`")
        return self


class SimulateRequest(BaseModel):
    """The body of `POST /simulate`."""

    simulator: str
    version: str
    tasks: list[Task]


class TaskError(BaseModel):
    index: int = Field(ge=0, description="The failed replication's position in its task, from 0")
    detail: str
    kind: FailureKind | str | None = Field(None, description="It decides the job's advice")


class TaskResult(BaseModel):
    outputs: dict[str, list[float]] = Field(description="With an error: the values before it")
    setup_seconds: float | None = Field(None, ge=0, description="If the model had to be loaded")
    error: TaskError | None = None


class SimulateReply(BaseModel):
    results: list[TaskResult] = Field(description="One for each task, in order")
    seconds: float | None = Field(None, ge=0, description="Spent on them, set-ups included")


class UMBridgeModel(Submitted):
    """How a UM-Bridge model's vectors map to params, outputs and a seed."""

    model: Name = Field(description="The model's name on the server")
    inputs: list[Name] = Field(
        max_length=10_000,
        description="Params, in the order of the model's inputs. A list is spliced in",
    )
    outputs: list[Name] = Field(
        min_length=1,
        max_length=MAX_OUTPUTS,
        description="A name for each number that the model returns, in order",
    )
    seed_key: Name = Field(
        "seed", description="The `config` key that takes the seed. The model must use it"
    )
    config: Params = Field(default_factory=dict, description="Sent with every evaluation")
    name: Name | None = Field(None, description="What jobs call it. By default, the model's name")
    version: Name = Field(
        "1", description="UM-Bridge reports none, so change this whenever the model changes"
    )
    slots: Annotated[int, Field(strict=True, ge=1, le=MAX_SLOTS), WholeNumber] = Field(
        1, description="How many calls it takes at once"
    )

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if len(set(self.outputs)) < len(self.outputs):
            raise FieldMistake(("outputs",), "lists a name twice; give each output its own")
        if len(json.dumps(self.config)) > MAX_CONFIG_LENGTH:
            raise FieldMistake(("config",), f"is over {MAX_CONFIG_LENGTH:,} characters as JSON")
        return self


class Registration(Submitted):
    """The body of `POST /v1/simulators`. Registering a URL again updates its entry."""

    url: str = Field(
        min_length=1, max_length=2_000, description="Where the service can reach the simulator"
    )
    token: SecretStr | None = Field(None, description="Sent to the simulator, and never shown")
    timeout_seconds: Annotated[float, Field(strict=True, gt=0, le=30 * 86_400)] = Field(
        3_600, description="The deadline of one whole request"
    )
    protocol: Literal["simselect", "umbridge"] = Field(
        "simselect", description="What the simulator speaks"
    )
    umbridge: UMBridgeModel | None = Field(
        None, description="With that protocol: how to call the model"
    )

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        secret = token.get_secret_value() if token else ""
        if len(secret) > 4_096 or not all("!" <= letter <= "~" for letter in secret):
            raise ValueError("must be at most 4,096 visible ASCII characters, with no spaces")
        return token if secret else None

    @model_validator(mode="after")
    def _describes_its_protocol(self) -> Self:
        if self.protocol == "umbridge" and not self.umbridge:
            raise FieldMistake(("umbridge",), "is required: give `model`, `inputs` and `outputs`")
        if self.umbridge and self.protocol != "umbridge":
            raise FieldMistake(("protocol",), "must be `umbridge` when `umbridge` is given")
        return self


class SeenOutputs(BaseModel):
    outputs: list[str] = Field(description="Empty if no job has run on the simulator")


class Simulator(BaseModel):
    """A registered endpoint. Its health and load are as the answering replica sees them."""

    id: str
    url: str
    protocol: Literal["simselect", "umbridge"]
    name: str
    version: str
    outputs: list[str] | None
    slots: int
    max_batch: int | None
    steady_state: bool
    timeout_seconds: float
    has_token: bool
    healthy: bool
    problem: str | None = Field(description="The latest fault, until it answers well again")
    busy: int = Field(description="Slots in use")
    observations: int = Field(description="Delivered since the service started")
    owner: str | None = Field(None, description="The named token that registered it")

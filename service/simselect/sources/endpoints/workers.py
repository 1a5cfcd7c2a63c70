"""The kit's workers as an endpoint of this very process, with no server or socket between."""

from typing import Any

from simselect.compat.messages import kind_in
from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.guard import Guard, checked_url
from simselect.sources.endpoints.link import Link
from simselect.sources.work import Broken
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.pool import WorkerPool
from simselect_schemas import Info, Registration

_UNUSED_URL = "http://workers.invalid"


class _Direct(Link):
    def __init__(self, workers: WorkerPool, info: Info) -> None:
        super().__init__(checked_url(_UNUSED_URL), None, Guard())
        self._workers, self._info = workers, info

    async def call(self, path: str, payload: Any, seconds: float) -> bytes:
        """There is no deadline, as there is none for a model that runs in this process."""
        if payload is None:
            return self._info.model_dump_json().encode()
        stretches = [
            (task["params"], task["start"], len(task["seeds"]), task["seeds"])
            if "seeds" in task
            else (task["params"], task["start"], task["count"], [task["seed"]])
            for task in payload["tasks"]
        ]
        try:
            return b'{"results":[%b]}' % b",".join(await self._workers.simulate(stretches))
        except ModelNotLoaded as error:
            raise Broken(f"a worker cannot load the model: {error}", kind_in(str(error))) from None


async def endpoint_of(workers: WorkerPool, name: str, version: str) -> Endpoint:
    slots, steady_state = len(workers.workers), workers.steady_state
    info = Info(protocol=1, name=name, version=version, slots=slots, steady_state=steady_state)
    endpoint = Endpoint(Registration(url=_UNUSED_URL), Guard(), _Direct(workers, info))
    endpoint.url = "a worker"
    await endpoint.check()
    return endpoint

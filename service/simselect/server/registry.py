"""Keeps this replica's pool in step with the simulators that are registered in the store."""

import asyncio
import json
from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING

from simselect.jobs.definition import Definition
from simselect.server.access.holders import ANYONE, Holder, NotAllowed
from simselect.sources.endpoints.connecting import check_fit, connect
from simselect.sources.endpoints.endpoint import Endpoint, log
from simselect.sources.endpoints.guard import Guard
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import StorageUnavailable, Taken
from simselect.store.records import SimulatorRow
from simselect_schemas import InvalidInput, Registration, Simulator
from simselect_schemas.base import suggestion
from simselect_schemas.limits import MAX_ENDPOINTS

if TYPE_CHECKING:  # a run without a database does not pay for importing one
    from simselect.store.simulators import SimulatorStore

_SYNC_SECONDS = 1.0


def _only_name(row: SimulatorRow) -> str | None:
    """Or a token could register one name, and then serve another token's."""
    return row.name if row.registered_by else None


def _mark(row: SimulatorRow, obstacle: str | None = None) -> object:
    return row.registration, _only_name(row), obstacle


def _log_change(done: str, url: str, holder: Holder) -> None:
    log.info("simulator was %s", done, extra={"simulator": url, "token": holder.label})


class Registry:
    def __init__(self, store: "SimulatorStore", pool: EndpointPool, guard: Guard) -> None:
        self._store, self._pool, self._guard = store, pool, guard
        self._known: dict[str, object] = {}  # by id, what each endpoint was made from
        self._owners: dict[str, str | None] = {}  # by id
        self.locked: dict[str, str] = {}  # by name, why none of its endpoints can be called
        self._changing = asyncio.Lock()

    async def start(self) -> None:
        if count := await asyncio.to_thread(self._store.encrypt_all):
            log.info("encrypted the tokens of %d simulators with the first key", count)
        await self.sync()

    async def register(
        self,
        registration: Registration,
        holder: Holder = ANYONE,
        present_tokens: Collection[str] = (),
    ) -> Endpoint:
        endpoint = await connect(registration, self._guard)
        token = registration.token.get_secret_value() if registration.token else None
        stored = json.dumps({**registration.model_dump(mode="json"), "token": token})
        async with self._changing:
            try:
                if endpoint.id not in self._known and len(self._known) >= MAX_ENDPOINTS:
                    raise InvalidInput.at(
                        "url", f"the limit of {MAX_ENDPOINTS:,} endpoints is reached"
                    )
                row = SimulatorRow(endpoint.id, stored, endpoint.learnt(), holder.name)
                await asyncio.to_thread(self._put, row, holder, present_tokens)
            except BaseException:
                await endpoint.close()
                raise
            _log_change("registered", endpoint.url, holder)
            self._owners[endpoint.id] = holder.name
            if self._known.get(endpoint.id) != _mark(row):
                self._adopt(endpoint, row)
                return endpoint
            # Keep the one that knows how many of its slots are busy.
            present = self._pool.endpoints[endpoint.id]
            present.recall(row.info)
        await endpoint.close()
        await present.check_or_doubt()
        self._pool.poke()
        return present

    def _put(self, row: SimulatorRow, holder: Holder, present_tokens: Collection[str]) -> None:
        if holder.role == "admin":
            return self._store.put(row)
        try:
            return self._store.put_own(row, present_tokens)
        except Taken as taken:
            raise NotAllowed(
                f"Another token has registered {taken}. Use another, or ask an admin to free it."
            ) from None

    async def remove(self, endpoint_id: str, holder: Holder = ANYONE) -> bool:
        await self.sync()
        if not (endpoint := self._pool.endpoints.get(endpoint_id)):
            return False
        if not holder.may_change(self._owners[endpoint_id]):
            raise NotAllowed("Only the token that registered it, or an admin, may remove it.")
        if holder.role == "admin":
            existed = await asyncio.to_thread(self._store.delete, endpoint_id)
        else:
            existed = await asyncio.to_thread(self._store.delete_own, endpoint_id, holder.name)
        if existed:
            _log_change("removed", endpoint.url, holder)
        await self.sync()
        return existed

    def describe(self, endpoint: Endpoint) -> Simulator:
        return endpoint.describe().model_copy(update={"owner": self._owners.get(endpoint.id)})

    async def sync(self) -> None:
        async with self._changing:
            rows = {row.id: row for row in await asyncio.to_thread(self._store.all)}
            self._owners = {row.id: row.registered_by for row in rows.values()}
            obstacles = {row.name: row.obstacle for row in rows.values() if row.obstacle}
            usable = {row.name for row in rows.values() if obstacles and not row.obstacle}
            self.locked = {name: why for name, why in obstacles.items() if name not in usable}
            for endpoint_id in self._known.keys() - rows.keys():
                del self._known[endpoint_id]
                self._pool.remove(endpoint_id)
            for row in rows.values():
                if self._known.get(row.id) != _mark(row, row.obstacle):
                    endpoint = Endpoint(
                        Registration.model_validate_json(row.registration), self._guard
                    )
                    endpoint.recall(row.info)
                    if row.obstacle:
                        endpoint.lock(row.obstacle)
                    self._adopt(endpoint, row, row.obstacle)

    async def keep_in_sync(self) -> None:
        while True:
            await asyncio.sleep(_SYNC_SECONDS)
            with suppress(StorageUnavailable):
                await self.sync()

    def check(self, definition: Definition) -> None:
        """Refuse a job whose simulators are unknown, or cannot serve it."""
        names = sorted({endpoint.info.name for endpoint in self._pool.endpoints.values()})
        own = definition.roster.own_simulators
        fields = {name: f"systems[{systems[0]}].simulator" for name, systems in own.items()}
        if sum(map(len, own.values())) < len(definition.roster):
            fields[definition.settings.simulator or ""] = "simulator"
        for name, field in fields.items():
            if name not in names:
                mistake = f"no simulator {name!r} is registered." if name else "is required."
                hint = suggestion(name, names) if names else "Register one first."
                raise InvalidInput.at(field, f"{mistake} {hint}")
            check_fit(definition, "simulator", self._pool.serving(name))

    async def versions(self, current: dict[str, str], accepted: bool | str) -> dict[str, str]:
        """The versions that a job goes on with: for each simulator, a changed one if served."""
        await self.sync()
        versions, all_served = {}, set()
        for name, version in current.items():
            endpoints = self._pool.serving(name)
            await asyncio.gather(*(endpoint.check_or_doubt() for endpoint in endpoints))
            infos = [endpoint.info for endpoint in endpoints if endpoint.healthy]
            all_served |= {info.version for info in infos}
            others = {info.version for info in infos if not info.is_version(version)}
            changed = sorted(other for other in others if accepted in (True, other))
            if len(changed) > 1:
                raise InvalidInput.at(
                    "accept_version", f"{name!r} has several new versions; name one of {changed}"
                )
            versions[name] = changed[0] if changed else version
        if current and isinstance(accepted, str) and accepted not in all_served:
            raise InvalidInput.at("accept_version", f"no endpoint serves version {accepted!r}")
        return versions

    def _adopt(self, endpoint: Endpoint, row: SimulatorRow, obstacle: str | None = None) -> None:
        endpoint.only_name = _only_name(row)
        self._known[endpoint.id] = _mark(row, obstacle)
        self._pool.add(endpoint)

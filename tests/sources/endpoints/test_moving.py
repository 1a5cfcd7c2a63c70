"""A simulator whose name has several addresses, or moves from one to another."""

import asyncio
import json
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import pytest

from simselect.server.registry import connect
from simselect.sources.endpoints.guard import Guard
from simselect.sources.work import Broken
from simselect_schemas import Registration

OLD, NEW = "127.0.0.1", "127.0.0.2"
INFO = json.dumps({"protocol": 1, "name": "toy", "version": "1"}).encode()


class Hosts:
    """Two servers on one port. Each answers with the status in `conduct`, or None for silence."""

    def __init__(self):
        self.named, self.conduct, self.heard = [OLD], {OLD: 200, NEW: 200}, []

    async def resolve(self, name):
        return list(self.named)

    async def serve(self, reader, writer):
        address = writer.get_extra_info("sockname")[0]
        with suppress(asyncio.IncompleteReadError, OSError):
            while await reader.readuntil(b"\r\n\r\n"):
                self.heard.append(address)
                if status := self.conduct[address]:
                    head = f"HTTP/1.1 {status} X\r\nContent-Length: {len(INFO)}\r\n\r\n"
                    writer.write(head.encode() + INFO)
        writer.close()

    @asynccontextmanager
    async def endpoint(self):
        async with AsyncExitStack() as stack:
            port = 0
            for address in self.conduct:
                server = await asyncio.start_server(self.serve, address, port)
                stack.callback(server.close)
                port = server.sockets[0].getsockname()[1]
            registration = Registration(url=f"http://toy.example:{port}", token="secret")
            endpoint = await connect(registration, Guard(resolver=self.resolve))
            stack.push_async_callback(endpoint.close)
            yield endpoint


@pytest.fixture
def hosts(monkeypatch):
    monkeypatch.setattr("simselect.sources.endpoints.endpoint._CHECK_DEADLINE_SECONDS", 1)
    return Hosts()


@pytest.mark.parametrize("conduct", [None, 404])
@pytest.mark.parametrize("named", [[NEW], [OLD, NEW]])
def test_after_one_failed_check_the_old_address_hears_no_more(hosts, conduct, named):
    async def move():
        async with hosts.endpoint() as endpoint:
            hosts.named, hosts.conduct[OLD], health = named, conduct, []
            for _ in range(3):
                await endpoint.check_or_doubt()
                health.append(endpoint.healthy)
            return health

    assert asyncio.run(move()) == [False, True, True]
    assert hosts.heard == [OLD, OLD, NEW, NEW]


def test_each_address_gets_its_turn_from_the_registration_on(hosts):
    async def take_turns():
        hosts.named, hosts.conduct[OLD] = [OLD, NEW], 404
        async with hosts.endpoint() as endpoint:
            hosts.conduct[NEW] = 404
            for _ in range(4):
                await endpoint.check_or_doubt()

    asyncio.run(take_turns())
    assert hosts.heard == [OLD, NEW, NEW, OLD, NEW, OLD]


def test_a_call_to_a_silent_address_is_broken_off_only_once_the_name_has_left_it(hosts):
    async def move():
        async with hosts.endpoint() as endpoint:
            hosts.conduct[OLD], endpoint.busy = None, 1
            call = asyncio.create_task(endpoint.simulate(endpoint.info, [], ["x"]))
            await endpoint.check_or_doubt()  # as with a server that has one thread
            assert endpoint.healthy and not call.done()
            hosts.named = [NEW]
            await endpoint.check_or_doubt()
            with pytest.raises(Broken, match="moved"):
                await asyncio.wait_for(call, 10)
            await endpoint.check_or_doubt()
            assert endpoint.healthy and hosts.heard[-1] == NEW

    asyncio.run(move())

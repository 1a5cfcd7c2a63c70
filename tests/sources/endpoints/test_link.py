"""However a connection breaks, the call ends in a fault that is tried again."""

import asyncio
import socket
import struct
import time

import httpx
import pytest
import uvloop

from simselect.sources.endpoints import link as links
from simselect.sources.endpoints.guard import Guard
from simselect.sources.endpoints.link import Link
from simselect.sources.work import Broken, Unreachable


@pytest.mark.parametrize("turns", range(1, 16))
def test_a_reset_at_any_turn_of_the_event_loop(turns):
    async def reset_after_some_turns(listener):
        link = Link(httpx.URL(f"http://127.0.0.1:{listener.getsockname()[1]}"), None, Guard())
        call, accepted = asyncio.create_task(link.call("/simulate", {}, 30)), None
        while not accepted:
            await asyncio.sleep(0)
            try:
                accepted, _ = listener.accept()
            except BlockingIOError:
                continue
        for _ in range(turns - 1):
            await asyncio.sleep(0)
        accepted.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        accepted.close()
        time.sleep(0.005)  # so that the loop learns of it in its next turn
        await link.close()
        await call

    with socket.create_server(("127.0.0.1", 0)) as listener, pytest.raises((Broken, Unreachable)):
        listener.setblocking(False)
        uvloop.run(reset_after_some_turns(listener))


def test_a_keep_alive_option_that_the_platform_lacks_or_refuses_is_left_out(monkeypatch):
    monkeypatch.setattr(links, "_KEEPALIVE", {"TCP_KEEPCNT": -1, "TCP_NO_SUCH_OPTION": 1})
    assert links._keepalive_options.__wrapped__() == [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)]

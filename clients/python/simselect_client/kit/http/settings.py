"""The checks on `serve`'s arguments, made before any worker starts."""

import contextlib
import importlib.util
import ipaddress
import os
import socket
from collections.abc import Iterator

from pydantic import ValidationError

from simselect_client.access import is_loopback
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_schemas import InvalidInput, Registration
from simselect_schemas.limits import MAX_SLOTS


def worker_count(workers: int | None, dask: str | None) -> int:
    if dask and not importlib.util.find_spec("distributed"):
        raise InvalidInput.at("dask", "needs Dask: pip install 'dask[distributed]'")
    if dask and workers is not None:
        raise InvalidInput.at("workers", "the cluster's size sets the slots; leave this out")
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return cores or 1
    if not 1 <= workers <= MAX_SLOTS:
        raise InvalidInput.at("workers", f"must lie from 1 to {MAX_SLOTS:,}")
    return workers


def check_access(
    host: str,
    token: str | None,
    register: str | None,
    advertise: str | None,
    timeout_seconds: float | None,
) -> None:
    if not token and not is_loopback(host):
        raise InvalidInput.at(
            "token",
            f"is required to serve on {host!r}, which other machines can reach. "
            "Set SIMSELECT_SIMULATOR_TOKEN, or pass --token",
        )
    with as_invalid_input():
        Registration.model_validate(
            {
                "url": "-",
                "token": token,
                "timeout_seconds": 1.0 if timeout_seconds is None else timeout_seconds,
            }
        )
    for field, url in (("register", register), ("advertise", advertise)):
        if url is not None:
            from simselect_client.connection import client_options

            try:
                client_options(url, os.environ.get("SIMSELECT_TOKEN"))
            except ValueError as error:
                raise InvalidInput.at(field, str(error)) from None


def listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if is_loopback(host) and not ipaddress.ip_address(address[0]).is_loopback:
            raise OSError(f"it resolves to {address[0]}")
        # Naming the protocol makes asyncio set TCP_NODELAY on each connection.
        bound = socket.create_server((address[0], port), family=family, backlog=2048)
        return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
    except (OSError, OverflowError, UnicodeError) as error:
        raise InvalidInput.at(
            "port", f"cannot listen on {host}:{port} ({error}). Try another; 0 picks a free one"
        ) from None


@contextlib.contextmanager
def as_invalid_input(field: str = "model") -> Iterator[None]:
    try:
        yield
    except ModelNotLoaded as error:
        raise InvalidInput.at(field, str(error)) from None
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None

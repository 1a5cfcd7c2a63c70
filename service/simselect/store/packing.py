"""Blocks and snapshots as they are stored, and the checksums that show damage to them."""

import json
import math
import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simselect.store.records import Block, StoredDefinition


def checksum(*parts: Any) -> int:
    """CRC-32, which no single flipped bit escapes. Damage may also change a value's type."""
    crc = 0
    for part in parts:
        crc = zlib.crc32(part if isinstance(part, bytes) else ascii(part).encode() + b"\n", crc)
    return crc


def definition_checksum(stored: StoredDefinition) -> int:
    return checksum(stored.resolved, stored.roster, stored.table_seeds or b"")


def _checksum_of(row: Mapping[Any, Any]) -> int:
    """Of all but the model's name and version, which `rename_source` may change."""
    covered = ("job", "number", "restarts", "is_reused", "others", "pieces", "observations")
    return checksum(*(row[column] for column in covered))


def packed(job: int, number: int, block: Block) -> dict[str, Any]:
    row = {
        "job": job,
        "number": number,
        "simulator": block.simulator,
        "version": block.version,
        "restarts": int(block.restarts),
        "is_reused": block.is_reused,
        "others": json.dumps(block.others) if block.others else None,
        "pieces": block.pieces.astype("<i8").tobytes(),
        "observations": block.values.astype("<f8").tobytes(),
    }
    return row | {"checksum": _checksum_of(row)}


def unpacked(row: Mapping[Any, Any], outputs: int, with_others: bool) -> Block | None:
    """None if it is damaged. A row of format 1 has no checksum, but must still add up."""
    if row["checksum"] not in (None, _checksum_of(row)):
        return None
    try:
        others = tuple(json.loads(row["others"] or "[]"))
        pieces = np.frombuffer(row["pieces"], "<i8").reshape(-1, 4)
        shape = (pieces[:, 3].sum(), outputs + len(others))
        values = np.frombuffer(row["observations"], "<f8").reshape(shape)
    except (TypeError, ValueError):
        return None
    if not with_others:
        values, others = values[:, :outputs], ()
    source = row["simulator"], row["version"]
    return Block(*source, row["restarts"], pieces, values, others, row["is_reused"])


def holds(pieces: bytes, designs: Collection[int]) -> bool:
    """Whether a block has one of these designs. If its pieces make no sense, it may."""
    try:
        return bool(np.isin(np.frombuffer(pieces, "<i8").reshape(-1, 4)[:, 1], list(designs)).any())
    except (TypeError, ValueError):
        return True


def packed_arrays(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """A line of JSON with each one's name, type and shape, then their bytes, then a checksum.

    Every poll of a running job's designs reads one, and an .npz takes ten times as long.
    """
    layout = json.dumps([(name, one.dtype.str, one.shape) for name, one in arrays.items()])
    body = b"".join([layout.encode(), b"\n", *(one.tobytes() for one in arrays.values())])
    return body + checksum(body).to_bytes(4)


def unpacked_arrays(data: bytes) -> dict[str, NDArray[Any]]:
    """Raises `ValueError` if they are damaged."""
    if not isinstance(data, bytes) or checksum(data[:-4]).to_bytes(4) != data[-4:]:
        raise ValueError("the checksum is wrong")
    arrays, at = {}, data.index(b"\n") + 1
    for name, kind, shape in json.loads(data[:at]):
        arrays[name] = np.frombuffer(data, kind, math.prod(shape), at).reshape(shape).copy()
        at += arrays[name].nbytes
    return arrays

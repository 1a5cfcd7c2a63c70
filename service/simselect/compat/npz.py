"""Snapshots as simselect 0.1 stored them: an .npz, which has checksums of its own."""

import io
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_npz(data: object) -> bool:
    return isinstance(data, bytes) and data.startswith(b"PK")


def npz_arrays(data: bytes) -> dict[str, NDArray[Any]]:
    """Raises `ValueError` if they are damaged."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            return dict(archive)
    except (zipfile.BadZipFile, EOFError, NotImplementedError) as error:
        raise ValueError(error) from None

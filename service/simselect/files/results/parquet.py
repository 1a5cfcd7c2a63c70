"""A Parquet file of results, through pyarrow, which is an extra."""

from typing import Any

from simselect.files.faults import FileFault, Note, quoted
from simselect.files.results.records import cells_of, header_of
from simselect.files.results.table import Part
from simselect.files.tables.rows import Room
from simselect_schemas import limits
from simselect_schemas.allowance import Cause, spend

_MAGIC = b"PAR1"


def is_parquet(data: bytes) -> bool:
    return data.startswith(_MAGIC) and data.endswith(_MAGIC)


def unpacked_size(data: bytes) -> int:
    """As the file declares it, or 0 if it cannot be opened."""
    try:
        import pyarrow.parquet
    except ImportError:
        return 0
    try:
        return _declared_size(pyarrow.parquet.read_metadata(pyarrow.BufferReader(data)))
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        return 0


def _declared_size(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(group.total_byte_size for group in groups)


def read_parquet(data: bytes, filename: str, room: Room, note: Note) -> Part:
    room.check(data)
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise FileFault(
            None, 'is a Parquet file. To read it, run: pip install "simselect[parquet]"'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        _check_size(file.metadata, room)
        fields = [f for f in file.schema_arrow if not f.name.startswith("__index_level_")]
        for field in fields:
            if pyarrow.types.is_nested(field.type):
                note(f"has lists or records under {quoted(field.name)}, which is left out")
        names = [field.name for field in fields if not pyarrow.types.is_nested(field.type)]
        # A long text that is stored once may stand in every row, so texts stay in a dictionary.
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data), read_dictionary=names)
        return _part(file, names, filename, room)
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise FileFault(None, "is a damaged Parquet file. Save it again") from None


def _too_large(room: Room) -> FileFault:
    return FileFault(None, f"holds over {room.unpacked >> 20} MiB unpacked, the limit")


def _check_size(metadata: Any, room: Room) -> None:
    if metadata.num_columns > limits.MAX_RESULT_COLUMNS:
        raise FileFault(None, f"has over {limits.MAX_RESULT_COLUMNS:,} columns")
    if metadata.num_rows * metadata.num_columns > room.cells:
        raise FileFault(None, f"has more than {room.cells:,} cells")
    if _declared_size(metadata) > room.unpacked:
        raise _too_large(room)


def _part(file: Any, names: list[str], filename: str, room: Room) -> Part:
    if not names:
        raise FileFault(None, "has no columns")
    part = Part(filename, dict(enumerate(header_of(names))), None, "row")
    letters = 0
    for batch in file.iter_batches(part.chunk_rows, columns=names):
        columns = list(map(_cells, batch.columns))
        more = sum(sum(map(len, column)) for column in columns)
        if (letters := letters + more) > room.unpacked:
            raise _too_large(room)
        spend(Cause.TABLES, more)
        part.add(range(part.size + 1, part.size + 1 + len(batch)), columns)
    return part


def _cells(column: Any) -> list[str]:
    if hasattr(column, "dictionary"):
        used = column.indices.drop_null().unique()
        texts = dict(zip(used.to_pylist(), _cells(column.dictionary.take(used)), strict=True))
        return [texts.get(index, "") for index in column.indices.to_pylist()]
    if str(column.type) in ("float", "double"):
        return cells_of(column.to_numpy(zero_copy_only=False))
    if str(column.type).startswith(("time", "duration")):  # Python's have no nanoseconds
        column = column.cast("string")
    return cells_of(column.to_pylist())

"""Limits well above real use, beyond which a file is refused before it is read."""

from simlab.errors import DataError

MAX_ROWS = 20_000_000
MAX_STATES = 20
MAX_GROUPS = 1_000
#: Of a text file, or of a workbook once unzipped.
MAX_BYTES = 8_000_000_000
#: Of a compressed file, which is unpacked on disk.
MAX_UNPACKED = 2_000_000_000
#: Nobody has lived to this age, so a larger one is a code, a calendar year or another unit.
MAX_AGE = 130


def check_size(source: str, rows: int = 0, size: int = 0) -> None:
    """Refuse a file with too many rows or bytes."""
    remedy = "Keep only the persons and the columns that the model needs."
    if rows > MAX_ROWS:
        raise DataError(f"{source} has {rows:,} rows, and the limit is {MAX_ROWS:,}. {remedy}")
    if size > MAX_BYTES:
        raise DataError(f"{source} holds {size:,} bytes, and the limit is {MAX_BYTES:,}. {remedy}")

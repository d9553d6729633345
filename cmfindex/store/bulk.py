"""Binary COPY and parameters straight from arrays."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg import adapt, pq, sql

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_ROWS_AT_ONCE = 1 << 15
_INTEGER = psycopg.adapters.types["int4"]


class IntegersDumper(adapt.Dumper):
    """Sends an array as an `integer[]`, with no step in Python for each value."""

    format = pq.Format.BINARY
    oid = _INTEGER.array_oid

    def dump(self, obj: NDArray[np.int32]) -> bytes:
        items = np.empty((len(obj), 2), ">i4")
        items[:, 0], items[:, 1] = 4, obj
        return struct.pack(">5i", 1, 0, _INTEGER.oid, len(items), 1) + items.tobytes()


def copy_columns(
    connection: psycopg.Connection[Any], table: str, columns: Mapping[str, NDArray[Any]]
) -> None:
    """Append rows to `table`. Each array's type must be its column's: int32 for `integer`."""
    fields: list[tuple[str, Any]] = [("fields", ">i2")]
    for name, values in columns.items():
        fields += [(f"{name} size", ">i4"), (f"{name} value", values.dtype.newbyteorder(">"))]
    count = len(next(iter(columns.values())))
    command = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with connection.cursor() as cursor, cursor.copy(command) as copy:
        copy.write(_HEADER)
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = np.empty(min(_ROWS_AT_ONCE, count - start), fields)
            rows["fields"] = len(columns)
            for name, values in columns.items():
                rows[f"{name} size"] = values.itemsize
                rows[f"{name} value"] = values[start : start + len(rows)]
            copy.write(rows.tobytes())
        copy.write(_TRAILER)

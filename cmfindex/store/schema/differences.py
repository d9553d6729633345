"""All table definitions together, for Alembic to compare with a database."""

import importlib
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from cmfindex.store.schema.migrate import table_names
from cmfindex.store.schema.tables import metadata


def comparison_options(connection: Connection) -> dict[str, Any]:
    """Alembic's options for finding how the database differs from every `*_tables` module."""
    for module in Path(__file__).parent.glob("*_tables.py"):
        importlib.import_module(f"{__package__}.{module.stem}")

    def is_compared(name: str | None, kind: str, parents: object) -> bool:
        return kind != "table" or name in table_names(connection)

    return {"target_metadata": metadata, "include_name": is_compared}

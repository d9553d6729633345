"""Reaching a PostgreSQL server, and running the embedded one."""

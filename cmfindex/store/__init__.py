"""PostgreSQL: tables, named SQL files, bulk loading and the embedded server."""

"""Runs the migrations: on the product's own connection, or for the `alembic` command."""

from alembic import context
from alembic.util import CommandError

from cmfindex.errors import CmfindexError
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate


def number_revision(_context, _revision, scripts):
    """Name a new revision by the next number, which is how the product orders them."""
    scripts[0].rev_id = f"{len(migrate.revisions()) + 1:04}"


def run(**options):
    context.configure(**options)
    with context.begin_transaction():
        context.run_migrations()


def run_for_command():
    from cmfindex.store.schema.differences import comparison_options

    database = Database.locate()
    with database.transaction() as connection:
        migrate.lock_schema(connection, database)
        options = comparison_options(connection)
        run(connection=connection, process_revision_directives=number_revision, **options)


if context.is_offline_mode():
    run(dialect_name="postgresql", literal_binds=True)
elif "connection" in context.config.attributes:
    run(connection=context.config.attributes["connection"])
else:
    try:
        run_for_command()
    except CmfindexError as error:
        raise CommandError(str(error)) from None

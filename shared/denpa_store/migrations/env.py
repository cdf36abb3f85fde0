"""Alembic's entry point. `Database.migrate` hands it a connection that already holds the write lock."""

from alembic import context

from denpa_store.backends.tables import Base

context.configure(
    connection=context.config.attributes["connection"], target_metadata=Base.metadata, render_as_batch=True
)
with context.begin_transaction():
    context.run_migrations()

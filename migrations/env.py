"""Alembic's entry point. The service passes the connection, with its transaction already open."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()

import re
from contextlib import closing

from mirrorsync.store import tables
from mirrorsync.store.database import Database
from mirrorsync.store.migration import migrate

_POSTGRES = [
    "SELECT table_name::text, column_name::text, data_type::text, is_nullable::text, column_default::text "
    "FROM information_schema.columns WHERE table_schema = 'public'",
    "SELECT tablename::text, indexdef FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT conrelid::regclass::text, conname::text, pg_get_constraintdef(oid) FROM pg_constraint "
    "WHERE connamespace = 'public'::regnamespace",
]


def schema_in(transaction):
    """As the database itself describes it: columns, keys, checks, indexes and their conditions."""
    if transaction.connection.dialect.name == "postgresql":
        rows = [row for sql in _POSTGRES for row in transaction.rows(sql)]
    else:
        created = transaction.rows("SELECT tbl_name, sql FROM sqlite_master WHERE sql IS NOT NULL")
        # Columns that a migration added share one line, and a renamed table is quoted.
        parts = [(table, re.split(r"\n|, (?=\w+ [A-Z]{4})", sql.replace('"', ""))) for table, sql in created]
        rows = [(table, line.strip(" \t,")) for table, lines in parts for line in lines]
    return {row for row in rows if row[0] != "alembic_version"}


def test_the_migrations_build_exactly_the_declared_schema(database_url):
    with closing(Database(database_url)) as database:
        with database.write() as transaction:
            tables.metadata.create_all(transaction.connection)
            declared = schema_in(transaction)
            tables.metadata.drop_all(transaction.connection)
        migrate(database)
        migrate(database)
        with database.read() as transaction:
            assert len(declared) > 100
            assert schema_in(transaction) == declared


def test_every_key_and_index_of_a_crawls_data_starts_with_the_crawl():
    """Citus distributes a table only if each of its unique keys holds the distribution column."""
    apart = {tables.crawl_names, tables.tokens, tables.logins, tables.submissions}
    for table in set(tables.metadata.tables.values()) - apart:
        assert {next(iter(key.columns)).name for key in (table.primary_key, *table.indexes)} == {"crawl_id"}
        assert not table.foreign_keys
        assert not any(column.autoincrement is True for column in table.columns)
        assert all(c.server_default.arg.text in ("0", "1", "false", "''") for c in table.columns if c.server_default)

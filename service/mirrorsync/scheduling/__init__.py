"""The scheduling rules, as functions on records in memory. Nothing here reads a database or a clock."""

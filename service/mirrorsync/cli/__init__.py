"""The `mirrorsync` command. Heavy modules are imported late, to keep its start quick."""

"""Tables and statements: the only package that knows SQL or the engine."""

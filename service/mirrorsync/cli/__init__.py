"""The `mirrorsync` command. Heavy modules are imported late, to keep its start quick."""

import sys

# httpx loads its own command line, a quarter of our start, unless that import fails. None makes it fail.
sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]

"""Every benchmark, each in a process of its own."""

import subprocess
import sys

from benchmarks.rig import parse_options

options = parse_options(__doc__)
ON_EACH_ENGINE = ("cycle", "hosts", "listing", "update", "imports", "footprint", "soak", "scale")
for name in ("step", "forecast", *ON_EACH_ENGINE, "dashboard", "readers", "worker", "watch"):
    print(f"\n## {name}", flush=True)
    size = ["--large"] * (options.large and name not in ("step", "forecast", "watch"))
    arguments = sys.argv[1:] if name in ON_EACH_ENGINE else size
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments], check=True)

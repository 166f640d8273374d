"""Every benchmark, each in a process of its own."""

import subprocess
import sys

from benchmarks.rig import parse_options

options = parse_options(__doc__)
for name in ("step", "forecast", "cycle", "update", "footprint", "scale", "dashboard", "readers", "worker"):
    print(f"\n## {name}", flush=True)
    takes_all = name in ("cycle", "update", "footprint", "scale")
    arguments = sys.argv[1:] if takes_all else ["--large"] * (options.large and name not in ("step", "forecast"))
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments], check=True)

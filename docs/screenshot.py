"""Makes docs/figures/dashboard.png from the demo, once it has learned for a while: `python -m docs.screenshot`."""

import subprocess
import sys
from pathlib import Path

from tests.support.browser import NoBrowser, chromium

PICTURE = Path(__file__).parent / "figures" / "dashboard.png"
PROGRESS_LINES = 8


def main() -> None:
    command = [sys.executable, "-m", "mirrorsim", "demo", "--port", "0"]
    with chromium() as browser, subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            address, seen = "", 0
            for line in demo.stdout or ():
                print(line, end="", flush=True)
                address, seen = address or line.split()[-1], seen + ("measured staleness" in line)
                if seen == PROGRESS_LINES:
                    break
            else:
                sys.exit("The demo ended early.")
            page = browser.new_page(viewport={"width": 1200, "height": 950}, device_scale_factor=1.5)
            page.goto(address)
            page.screenshot(path=PICTURE)
        finally:
            demo.terminate()
    print(f"Wrote {PICTURE.name}")


if __name__ == "__main__":
    try:
        main()
    except NoBrowser as error:
        sys.exit(str(error))

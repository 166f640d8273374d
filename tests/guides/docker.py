"""Stands in for `docker compose` where no Docker engine runs.

`up` and `stop` act on a real service with the environment of docker-compose.yml. `exec` runs its command here, against
the PostgreSQL server that the PG* variables name.
"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.processes import answers
from tests.support.waiting import eventually

PORT, PID_FILE = int(os.environ["PORT"]), Path("service.pid")


def start():
    compose = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())
    secrets = dict(line.split("=") for line in Path(".env").read_text().split())
    environment = {
        name: re.sub(r"\$\{(\w+).*\}", lambda found: secrets[found[1]], value).replace("@database/", "@/")
        for name, value in compose["services"]["service"]["environment"].items()
    }
    with Path("service.log").open("a") as log:
        command = ["mirrorsync", "serve", "--port", str(PORT)]
        service = subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log)
    PID_FILE.write_text(str(service.pid))
    eventually(lambda: answers(PORT))


def stop():
    if PID_FILE.exists():
        pid = int(PID_FILE.read_text())
        os.kill(pid, signal.SIGTERM)
        PID_FILE.unlink()
        count = ["psql", "-U", "postgres", "-Atc", "SELECT count(*) FROM pg_stat_activity WHERE usename = 'mirrorsync'"]
        eventually(lambda: not answers(PORT) and subprocess.check_output(count) == b"0\n")


match sys.argv[1:]:
    case ["compose", "up", "--detach", "--wait"] | ["compose", "up", "--build", "--detach", "--wait"]:
        stop()
        start()
    case ["compose", "stop", "service"]:
        stop()
    case ["compose", "exec", "-T", "database", *command]:
        os.execvp(command[0], command)
    case unknown:
        sys.exit(f"The stand-in does not know {unknown}")

"""Stands in for `docker compose` where no Docker engine runs.

`up` and `stop` act on a real service with the environment of docker-compose.yml. `logs` runs the worker once.
`exec` runs its command here, against the PostgreSQL server that the PG* variables name.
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
COMPOSE = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"]


def environment_of(service):
    """Fills in `${NAME}`, `${NAME:?hint}` and `${NAME:-${OTHER}}` from .env."""
    secrets = dict(line.split("=") for line in Path(".env").read_text().split())

    def filled(value):
        names = re.findall(r"\$\{(\w+)", value)
        return next((secrets[name] for name in names if name in secrets), value).replace("@database/", "@/")

    return os.environ | {name: filled(value) for name, value in COMPOSE[service]["environment"].items()}


def run_worker():
    command = " ".join(COMPOSE["worker"]["command"]).replace("service:8000", f"127.0.0.1:{PORT}").replace("/data/", "")
    subprocess.run([*command.split(), "--once", "--allow-private"], env=environment_of("worker"), check=True)


def start():
    with Path("service.log").open("a") as log:
        command = ["mirrorsync", "serve", "--port", str(PORT)]
        service = subprocess.Popen(command, env=environment_of("service"), stdout=log, stderr=log)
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
    case ["compose", "stop", "worker", "service"]:
        stop()
    case ["compose", "logs", "worker"]:
        run_worker()
    case ["compose", "exec", "-T", "database", *command]:
        os.execvp(command[0], command)
    case unknown:
        sys.exit(f"The stand-in does not know {unknown}")

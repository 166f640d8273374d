"""The project as it is shipped: the image's own commands, run outside Docker, and the wheel that they build."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.databases import scratch_postgres, skip_outside_ci
from tests.support.processes import answers, free_port
from tests.support.waiting import eventually

ROOT, TOOLS = Path(__file__).parents[2], Path(sys.executable).parent
INSTRUCTIONS = [
    line.split(None, 1)
    for line in re.sub(r"\s*\\\n\s*", " ", (ROOT / "Dockerfile").read_text()).splitlines()
    if line and not line.startswith("#")
]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def arguments_of(keyword):
    return [arguments for instruction, arguments in INSTRUCTIONS if instruction == keyword]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment of a shell that has only what the image's build stage installs."""
    source, prefix = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("prefix")
    for *names, target in (copied.split() for copied in arguments_of("COPY") if not copied.startswith("--from")):
        for name in names:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / target)
    install = arguments_of("RUN")[0].replace("/opt/mirrorsync", str(prefix))
    run("sh", "-c", install, cwd=source, env=os.environ | {"PATH": f"{TOOLS}:{os.environ['PATH']}"})
    shutil.rmtree(source)
    return os.environ | {"PATH": f"{prefix / 'bin'}:{os.defpath}", "PYTHONPATH": ""}


def test_the_dockerfile_passes_its_linter():
    if not (TOOLS / "hadolint").exists():
        skip_outside_ci("hadolint is packaged for Linux only.")
    assert run(TOOLS / "hadolint", ROOT / "Dockerfile") == ""
    assert arguments_of("USER") not in ([], ["root"], ["0"])


def test_compose_fits_its_schema_and_holds_no_secret():
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml")
    variables = {name: value for service in COMPOSE.values() for name, value in service["environment"].items()}
    assert all(value.startswith("${") for name, value in variables.items() if re.search("TOKEN|PASSWORD", name))
    assert all(port.startswith("127.0.0.1:") for service in COMPOSE.values() for port in service.get("ports", []))


def test_a_long_migration_leaves_the_container_starting_and_not_unhealthy():
    """Docker counts no failed check in the start period, and Compose holds the worker back until it ends."""
    assert "--start-period=24h" in arguments_of("HEALTHCHECK")[0] and "healthcheck" not in COMPOSE["service"]
    assert COMPOSE["database"]["healthcheck"]["start_period"] == "24h"


def test_the_images_commands_serve_postgres_and_the_simulator(installed, tmp_path):
    port = free_port()

    def here(command):
        return [re.sub(r"0\.0\.0\.0|service(?=:)", "127.0.0.1", word).replace("8000", str(port)) for word in command]

    with scratch_postgres() as url:
        given = {"MIRRORSYNC_DATABASE": url, "MIRRORSYNC_ADMIN_TOKEN": "secret", "MIRRORSYNC_TOKEN": "secret"}
        assert set(given) <= {*COMPOSE["service"]["environment"], *COMPOSE["simulator"]["environment"]}
        inside = {"cwd": tmp_path, "env": installed | given}
        with subprocess.Popen(here(json.loads(arguments_of("CMD")[0])), **inside) as service:
            try:
                eventually(lambda: answers(port) or service.poll() is not None)
                run(*here(json.loads(arguments_of("HEALTHCHECK")[0].partition(" CMD ")[2])), **inside)
                assert (
                    "round robin" in run(*here(COMPOSE["simulator"]["command"]), "--duration", "24", **inside).lower()
                )
                page = httpx.get(
                    f"http://127.0.0.1:{port}/", headers={"Authorization": "Bearer secret"}, trust_env=False
                )
                assert page.is_success and "<html" in page.text
            finally:
                service.terminate()


def test_it_installs_from_a_git_url_and_both_commands_work(installed, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.db*", "tests", "docs"))
    author = ["-c", "user.name=test", "-c", "user.email=test@example.test", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "--message", "Snapshot"]):
        run("git", *command, cwd=repository)
    outside = {"cwd": tmp_path, "env": installed}
    run("pip", "install", "--no-deps", "--force-reinstall", f"git+{repository.as_uri()}", **outside)
    shutil.rmtree(repository)
    assert run("mirrorsync", "--version", **outside).startswith("mirrorsync ")
    assert "round robin" in run("mirrorsim", "run", "--duration", "40", **outside).lower()

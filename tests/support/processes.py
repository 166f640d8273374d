"""Real processes for the tests of faults: the service, a PostgreSQL server of their own, and PgBouncer."""

import getpass
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.databases import skip_outside_ci
from tests.support.remote import RemoteService
from tests.support.waiting import eventually

# PostgreSQL and PgBouncer refuse to run as root.
_UNPRIVILEGED = {"user": "postgres", "group": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def answers(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


class ServiceProcess(RemoteService):
    """It can be killed and started again on the same port. `prelude` is Python that runs in it first."""

    def __init__(self, database_url, prelude="", options=(), environment=None):
        self.port, self.log = free_port(), tempfile.TemporaryFile("a+")  # noqa: SIM115
        super().__init__(f"http://127.0.0.1:{self.port}", database_url)
        self.command = [sys.executable, "-c", f"{prelude}\nfrom mirrorsync.cli.main import main\nmain()", "serve"]
        self.command += ["--port", str(self.port), "--database", database_url, *options]
        self.environment = os.environ | (environment or {})
        self.launch()

    def launch(self):
        self.process = subprocess.Popen(self.command, stderr=self.log, env=self.environment)

    def wait_until_ready(self):
        def is_ready():
            assert self.process.poll() is None, self.logged()
            with suppress(httpx.TransportError):
                return self.http.get("/readyz").is_success
            return False

        eventually(is_ready)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def kill_and_restart(self):
        self.kill()
        self.launch()
        self.wait_until_ready()

    def logged(self):
        self.log.seek(0)
        return self.log.read()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.http.close()
        self.log.close()


def server_program(name):
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin")))]
    return shutil.which(name, path=os.pathsep.join(folders)) or skip_outside_ci(f"{name} is not installed.")


@contextmanager
def server_folder():
    with tempfile.TemporaryDirectory(prefix="mirrorsync-") as folder:
        give_to_server(folder)
        yield Path(folder)


def give_to_server(path):
    shutil.chown(path, _UNPRIVILEGED.get("user", getpass.getuser()))


class PostgresServer:
    """A new server, or a standby that follows `primary`."""

    def __init__(self, folder, primary=None):
        self.folder, self.port = folder, free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        if primary is None:
            self._run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync")
        else:
            self._run("pg_basebackup", "-d", primary.url, "--write-recovery-conf", "--checkpoint=fast", "--no-sync")

    def start(self):
        self._run("pg_ctl", "start", "-l", self.folder / "log", "-o", f"-p {self.port} -k {self.folder}")

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def promote(self):
        self._run("pg_ctl", "promote")

    def restart_as_standby(self):
        self._run("pg_ctl", "stop", "--mode=fast")
        (self.folder / "data" / "standby.signal").touch()
        self.start()

    def _run(self, program, *arguments):
        command = [server_program(program), "-D", self.folder / "data", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **_UNPRIVILEGED)


@contextmanager
def own_postgres(primary=None):
    with server_folder() as folder:
        server = PostgresServer(folder, primary)
        server.start()
        try:
            yield server
        finally:
            with suppress(subprocess.CalledProcessError):
                server.crash()


@contextmanager
def pgbouncer(server):
    """In transaction mode, with fewer connections than its clients have, and no help for prepared statements."""
    port, program = free_port(), server_program("pgbouncer")
    (server.folder / "users").write_text('"postgres" ""\n')
    (server.folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = trust\nauth_file = {server.folder / 'users'}\n"
        "pool_mode = transaction\ndefault_pool_size = 5\n"
    )
    command = [program, "--quiet", server.folder / "pgbouncer.ini"]
    with subprocess.Popen(command, **_UNPRIVILEGED) as process:
        try:
            eventually(lambda: answers(port))
            yield f"postgresql://postgres@127.0.0.1:{port}/postgres"
        finally:
            process.kill()

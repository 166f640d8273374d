"""A real nginx on loopback."""

import subprocess
from contextlib import contextmanager

from tests.support.processes import answers, server_program
from tests.support.waiting import eventually


@contextmanager
def nginx(folder, port, server_block):
    """Runs a `server` block that listens on `port`. It connects from 127.0.0.2, as a container sees its host."""
    temporary = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{ access_log off; proxy_bind 127.0.0.2; {temporary}\n{server_block}\n}}"
    )
    with subprocess.Popen([server_program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            eventually(lambda: answers(port) or process.poll() is not None)
            yield
        finally:
            process.kill()

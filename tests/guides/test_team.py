"""The guide "Run it for a team", with a real nginx and a real PostgreSQL. Only Docker has a stand-in."""

import os
import re
import ssl
import sys
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml

from tests.support.commands import DOCS, shell, site, sitemap  # noqa: F401
from tests.support.nginx import nginx
from tests.support.processes import free_port, own_postgres, server_program
from tests.support.site import page

GUIDE = (DOCS / "guides" / "team.md").read_text()
COUNT_AUTHORITIES = "python -c 'import httpx; print(len(httpx.create_ssl_context().get_ca_certs()))'"


def blocks(language, replacements):
    found = re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
    for old, new in replacements.items():
        found = [block.replace(old, new) for block in found]
    assert all(host in ("127.0.0.1", "localhost") for host in re.findall(r"://([\w.]+)", "".join(found)))
    return found


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A folder, a database server and a `docker`, as the guide's reader has them. Gives the service's port."""
    port, tools = free_port(), tmp_path / "tools"
    tools.mkdir()
    (tools / "docker").write_text(f'#!/bin/sh\nPYTHONPATH={DOCS.parent} exec python -m tests.guides.docker "$@"\n')
    (tools / "docker").chmod(0o755)
    folders = tools, Path(sys.executable).parent, Path(server_program("pg_dump")).parent
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    with own_postgres() as postgres:
        with psycopg.connect(postgres.url, autocommit=True) as connection:
            connection.execute("CREATE ROLE mirrorsync SUPERUSER LOGIN")
            connection.execute("CREATE DATABASE mirrorsync OWNER mirrorsync")
        for name, value in {"PGHOST": "127.0.0.1", "PGPORT": postgres.port, "PORT": port}.items():
            monkeypatch.setenv(name, str(value))
        try:
            yield port
        finally:
            shell("docker compose stop worker service")


def test_the_guide_from_start_to_upgrade(machine, site, tmp_path):  # noqa: F811
    site.pages |= {"/": page("Home"), "/sitemap.xml": sitemap([site.url("/")])}
    tls_port = free_port()
    here = {
        "https://mirrorsync.example.org": f"https://localhost:{tls_port}",
        "mirrorsync.example.org": "localhost",
        "https://example.org": site.origin,
        "listen 443": f"listen 127.0.0.1:{tls_port}",
        ":8000": f":{machine}",
        "/etc/mirrorsync": str(tmp_path / "tls"),
        "git pull\n": "",
    }
    start, certificate, trust, tokens, work, backup, restore, upgrade = blocks("sh", here)
    variables = trust + "".join(re.findall(r"^export .*\n", tokens, re.MULTILINE))
    assert shell(start).out == '{"status":"ok"}'
    shell(certificate)
    with nginx(tmp_path, tls_port, *blocks("nginx", here)):
        assert "set SSL_CERT_FILE" in shell(f"mirrorsync crawls list --server https://localhost:{tls_port} || true").err
        shell(trust + tokens + work + backup)
        assert len(list(Path("pages").glob("docs/[!.]*/[!.]*"))) == 1
        assert {path.stat().st_mode & 0o777 for path in Path().glob("*.token")} == {0o600}
        assert int(shell(trust + COUNT_AUTHORITIES).out) > 1
        address = here["https://mirrorsync.example.org"]
        with httpx.Client(
            base_url=address, verify=ssl.create_default_context(cafile="tls/cert.pem"), trust_env=False
        ) as http:
            assert_the_proxy_is_transparent(http, address)
            assert_the_alerts_name_real_metrics(http)
            shell(restore)
            assert http.get("/v1/crawls/docs", headers=bearer("docs-team")).json()["url_count"] == 1
        assert "docs" in shell(variables + upgrade).out


def bearer(holder):
    return {"Authorization": f"Bearer {Path(f'{holder}.token').read_text().strip()}"}


def assert_the_proxy_is_transparent(http, address):
    assert http.get("/v1/crawls").status_code == 401
    many = {"urls": [f"https://example.test/{number}/{'a' * 2000}" for number in range(1000)]}
    assert http.post("/v1/crawls/docs/urls", json=many, headers=bearer("docs-team")).json()["added"] == 1000
    links = re.findall(r'(?:src|href)="([^"]+)"', http.get("/docs").text)
    assert links and all(link.startswith(address) for link in links)
    login = http.post("/login", data={"token": Path("docs-team.token").read_text()}, headers={"Origin": address})
    assert login.is_redirect and "Secure" in login.headers["set-cookie"]
    assert http.get("/crawls/docs").is_success


def assert_the_alerts_name_real_metrics(http):
    scrape, alerts = map(yaml.safe_load, blocks("yaml", {}))
    holder = scrape["scrape_configs"][0]["authorization"]["credentials_file"].removesuffix(".token")
    metrics = http.get("/metrics", headers=bearer(holder)).text
    expressions = " ".join(rule["expr"] for rule in alerts["groups"][0]["rules"])
    names = set(re.findall(r"mirrorsync_\w+", expressions))
    assert len(names) > 4 and not names - set(re.findall(r'^(\w+)\{[^}]*crawl="docs"', metrics, re.MULTILINE))
    for label, values in re.findall(r'(\w+)=~"(.*?)"', expressions):
        assert all(f'{label}="{value}"' in metrics for value in values.split("|"))


def test_nginx_with_its_defaults_lets_nobody_into_a_service_with_no_token(service, tmp_path):
    port = free_port()
    block = f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {service.address}; }} }}"
    with nginx(tmp_path, port, block):
        answer = httpx.get(f"http://127.0.0.1:{port}/v1/crawls", trust_env=False)
    assert (answer.status_code, answer.json()["code"]) == (403, "forwarded")

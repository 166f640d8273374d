# The service on PostgreSQL. docs/guides/team.md shows how to put its two secrets into .env and start it.
services:
  database:
    image: postgres:17-alpine
    environment:
      POSTGRES_USER: mirrorsync
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, as docs/guides/team.md shows}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that runs while the image initialises listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mirrorsync]
      interval: 2s
      retries: 30
      # After a crash it first replays its log. The period ends at the first answer.
      start_period: 24h
    restart: unless-stopped

  service:
    build: .
    environment:
      MIRRORSYNC_DATABASE: postgresql://mirrorsync@database/mirrorsync
      PGPASSWORD: ${POSTGRES_PASSWORD}
      MIRRORSYNC_ADMIN_TOKEN: ${MIRRORSYNC_ADMIN_TOKEN:?set it in .env, as docs/guides/team.md shows}
      # The proxy's requests come from Docker's gateway, whose address varies. The port is open to this machine alone.
      FORWARDED_ALLOW_IPS: "*"
    ports:
      - 127.0.0.1:${PORT:-8000}:8000
    depends_on:
      database:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

  # Fetches for every crawl, and keeps the copies in its volume. `docker compose logs worker` shows the changes.
  worker:
    build: .
    command: [mirrorsync, fetch, --all, --out, /data/pages, --server, "http://service:8000"]
    environment:
      MIRRORSYNC_TOKEN: ${MIRRORSYNC_WORKER_TOKEN:-${MIRRORSYNC_ADMIN_TOKEN}}
    volumes:
      - pages:/data
    healthcheck:
      disable: true
    depends_on:
      service:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

  # docker compose --profile simulator run simulator
  simulator:
    build: .
    profiles: [simulator]
    command: [mirrorsim, run, poisson, --server, "http://service:8000"]
    environment:
      MIRRORSYNC_TOKEN: ${MIRRORSYNC_ADMIN_TOKEN}
    healthcheck:
      disable: true
    depends_on:
      service:
        condition: service_healthy

volumes:
  database:
  pages:

FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY service service
COPY simulator simulator
COPY migrations migrations
RUN python -m venv /opt/mirrorsync \
    && /opt/mirrorsync/bin/pip install --no-cache-dir --constraint constraints.txt ".[notify,postgres]"

FROM python:3.12-slim
COPY --from=build /opt/mirrorsync /opt/mirrorsync
RUN useradd --uid 10001 --home-dir /data --create-home mirrorsync
ENV PATH="/opt/mirrorsync/bin:$PATH"
USER 10001
# With no MIRRORSYNC_DATABASE, the SQLite file goes here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
# An upgrade migrates before it serves, for as long as the data needs. The start period ends at the first answer.
HEALTHCHECK --interval=10s --timeout=5s --start-period=24h \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
CMD ["mirrorsync", "serve", "--host", "0.0.0.0", "--port", "8000"]

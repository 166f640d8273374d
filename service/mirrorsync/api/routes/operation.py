"""Health checks, which need no token, and metrics."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from mirrorsync.api import answers
from mirrorsync.api.gauges import gauges
from mirrorsync.api.routing import ServiceOf, answer, router_for
from mirrorsync.queries import health

public, reader = APIRouter(tags=["operation"]), router_for("reader", "operation")
routers = public, reader


@public.get("/healthz", response_model=answers.Health)
async def is_up() -> Response:
    return answer(answers.Health(status="ok"))


@public.get("/readyz", response_model=answers.Health)
def is_ready(service: ServiceOf) -> Response:
    """The database is migrated and takes writes."""
    health.check_ready(service)
    return answer(answers.Health(status="ok"))


@reader.get("/metrics", response_class=PlainTextResponse)
def read_metrics(service: ServiceOf) -> Response:
    stored = gauges(service)  # First, since it starts the counters of new crawls.
    text = service.metrics.exposition() + generate_latest(stored)
    return Response(text, media_type=CONTENT_TYPE_LATEST)

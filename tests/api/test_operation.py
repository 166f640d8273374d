import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.remote import pages, synced


def metrics_of(service, crawl):
    samples = [
        s for family in text_string_to_metric_families(service.http.get("/metrics").text) for s in family.samples
    ]
    return {s.name.removeprefix("mirrorsync_"): s.value for s in samples if s.labels == {"crawl": crawl.name}}


def test_metrics_count_what_happened(any_service):
    crawl = any_service.crawl(lease_duration=50, update_every=60)
    crawl.add(pages(4))
    good, bad, _ = crawl.at(10).lease(3)
    crawl.finish([good], cost=0)
    crawl.report(synced(good["url"], 11, cost=0.5))
    crawl.finish([bad], status=500)
    crawl.at(60).lease(1)
    expected = {"leases_total": 4, "lease_lateness_seconds_total": 90, "leases_expired_total": 1, "leases_out": 1}
    expected |= {"fetches_total": 3, "fetch_failures_total": 1, "cost_seen_total": 0.5, "costs_total": 1}
    expected |= {"budget_per_second": 1, "urls": 4, "backlog_seconds": 60, "update_seconds_count": 1}
    assert metrics_of(any_service, crawl).items() >= expected.items()
    text = any_service.http.get("/metrics").text
    assert 'route="/v1/crawls/{crawl}/leases"' in text and "site0.test" not in text
    crawl.call("DELETE")
    assert not metrics_of(any_service, crawl)


def test_the_api_page_loads_nothing_from_elsewhere(service):
    page = service.http.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) >= 2 and all(link.startswith(service.address) for link in links)
    assert all(service.http.get(link).status_code == 200 for link in links)
    assert '"validatorUrl": null' in page


def test_every_request_body_has_an_example_that_the_route_takes(service):
    schema, crawl = service.http.get("/openapi.json").json(), service.crawl(manual_clock=1_767_571_200)
    crawl.add(["https://example.org/news"])
    tried = 0
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            if "requestBody" in route and "{crawl}" in path:
                name = route["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
                (example,) = schema["components"]["schemas"][name]["examples"]
                if name == "Listing":
                    crawl.call("POST", "/sources", sources=["https://feeds.test/"])
                    example["lease"] = next(p["lease"] for p in crawl.lease(sources=True) if p["mode"] == "list")
                if name == "SiteLanding":
                    crawl.call("POST", "/sources", sources=[{"url": "https://site.test/", "kind": "site"}])
                    example["lease"] = next(p["lease"] for p in crawl.lease(sources=True, sites=True) if "site" in p)
                if name == "NewSubscription":
                    example["name"] = "hook"
                address = path.format(crawl=crawl.name, host="example.org", name="hook")
                answer = service.http.request(method, address, json=example)
                if name == "EventToSkip":  # It is understood, but no receiver has refused that event.
                    assert answer.json()["code"] == "not_refused"
                    continue
                assert answer.is_success, answer.text
                assert all(item["code"] != "invalid" for item in answer.json().get("rejected", []))
                tried += 1
    assert tried > 8

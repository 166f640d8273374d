"""Opens the dashboard's pages and sends its forms over plain HTTP."""

from selectolax.lexbor import LexborHTMLParser


def opened(crawl, page="", status=200, **query):
    answer = crawl.http.get(f"/crawls/{crawl.name}{page}", params=query or None)
    assert answer.status_code == status, answer.text
    return LexborHTMLParser(answer.text)


def said(html, selector):
    return " ".join(html.css_first(selector).text(separator=" ").split()).replace(" ,", ",")


def linked(html, region):
    return [link.attributes["title"] for link in html.css(f"{region} a.address")]


def send(crawl, page, files=None, **fields):
    """Gives the page that the form made, or else the redirect after its action."""
    answer = crawl.http.post(f"/crawls/{crawl.name}/{page}", data=fields, files=files and {"files": files})
    location = answer.headers.get("location", "")
    return crawl.http.get(location) if "outcome=" in location else answer


def errors(answer):
    assert answer.status_code == 422
    return {hint.id.removesuffix("-hint"): hint.text() for hint in LexborHTMLParser(answer.text).css(".error")}


def form_in(html):
    """What a browser would send for the page's form, untouched."""
    fields = {each.id: each.css_first("[selected]").text() for each in html.css("main select")}
    fields |= {each.id: each.text().replace("\n", "\r\n") for each in html.css("main textarea")}
    for each in (each.attributes for each in html.css("main input")):
        if each.get("type") != "checkbox" or "checked" in each:
            fields[each["name"]] = (each.get("value", "on") or "").replace("\n", "\r\n")
    return fields

"""Keeps a LangChain vector store in step with a crawl, from its events and its worker's folder of copies."""

import json
import sys
from pathlib import Path

from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_core.vectorstores import InMemoryVectorStore, VectorStore

from mirrorsync.client import Client


def catch_up(store: VectorStore, crawl: str, folder: Path, cursor: str | None) -> str:
    """Applies the events after `cursor`, and gives the next one. Applying an event twice does no harm."""
    is_live: dict[str, bool] = {}
    with Client() as client:
        while True:
            page = client.events(crawl, cursor=cursor)
            if page.get("missed"):
                sys.exit("Events were missed, as they are older than the crawl's retention. Build the index anew.")
            for event in page["events"]:
                if event["kind"] == "moved":
                    is_live[event["moved_from"]] = False
                is_live[event["url"]] = event["kind"] not in ("gone", "removed")
            cursor = page["resume_cursor"]
            if page["next_cursor"] is None:
                break
    copies = {row["url"]: row for row in map(json.loads, (folder / "manifest.jsonl").read_text("utf-8").splitlines())}
    store.delete([url for url, live in is_live.items() if not live])
    for url in (url for url, live in is_live.items() if live and url in copies):
        text = (folder / copies[url]["path"]).read_text("utf-8", "replace")
        store.add_documents([Document(text, id=url, metadata={"source": url, "title": copies[url]["title"]})])
    return cursor


if __name__ == "__main__":
    embeddings = DeterministicFakeEmbedding(size=64)  # Put your model here, and your vector store below.
    index, position = Path("index.json"), Path("cursor.txt")
    store = InMemoryVectorStore.load(str(index), embeddings) if index.exists() else InMemoryVectorStore(embeddings)
    cursor = catch_up(store, sys.argv[1], Path(sys.argv[2]), position.read_text() if position.exists() else None)
    store.dump(str(index))
    position.write_text(cursor)  # Last, so that a crash repeats events and loses none.

// Leases plays, fetches each page, and reports what it found. It ends when nothing is due for three seconds.
import { createHash } from "node:crypto";
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

type Play = components["schemas"]["LeasedPlay"];
type Observation = components["schemas"]["NewObservation"];

const { MIRRORSYNC_SERVER = "http://127.0.0.1:8000", MIRRORSYNC_TOKEN } = process.env;
const headers = MIRRORSYNC_TOKEN ? { Authorization: `Bearer ${MIRRORSYNC_TOKEN}` } : {};
const client = createClient<paths>({ baseUrl: MIRRORSYNC_SERVER, headers });
const params = { path: { crawl: process.argv[2] ?? "docs" } };

async function observe(play: Play): Promise<Observation> {
  const { lease, url } = play;
  try {
    const page = await fetch(url, { signal: AbortSignal.timeout(30_000) });
    const body = Buffer.from(await page.arrayBuffer());
    if (!page.ok) return { lease, status: page.status, retry_after: page.headers.get("Retry-After") };
    // Hash only the part of the page that matters to you, or a clock on it will count as a change.
    const fingerprint = createHash("sha256").update(body).digest("hex");
    // A probe only checks the copy, and must not replace it.
    if (play.mode === "sync" && fingerprint !== play.fingerprint) console.log("store", url, body.length);
    return { lease, status: page.status, fingerprint };
  } catch (error) {
    return { lease, error: String(error) };
  }
}

for (;;) {
  const leased = await client.POST("/v1/crawls/{crawl}/leases", { params, body: { limit: 10, wait: "3s" } });
  if (leased.error) throw new Error(leased.error.detail);
  if (leased.data.plays.length === 0) break;
  const observations = await Promise.all(leased.data.plays.map(observe));
  const reported = await client.POST("/v1/crawls/{crawl}/observations", { params, body: { observations } });
  if (reported.error) throw new Error(reported.error.detail);
  for (const { index, message } of reported.data.rejected) console.error(leased.data.plays[index].url, message);
}

// Fetches the page again and swaps its `data-live` regions. Nothing that can be typed into lies in one.
const LEAST_WAIT = 3000;
const WAIT_PER_ANSWER_TIME = 20; // A page that is costly to make is asked for less often.
const TIMEOUT = 30000;

const button = document.getElementById("refresh");
const regions = () => [...document.querySelectorAll("[data-live]")];
const keysIn = (page) => page.querySelectorAll('input[name="once"]');
let paused = false;
let pressed = false;
let hasTyped = false;

function show(state) {
  if (button.dataset.state !== state) button.dataset.state = button.textContent = state;
}

function isInUse(region) {
  const selection = getSelection();
  // A list that is reordered under the reader's eyes cannot be read.
  if (region.dataset.live === "at-top" && scrollY > 0) return true;
  if (region.querySelector(":focus-visible, input:checked, details[open]")) return true;
  return !selection.isCollapsed && selection.containsNode(region, true);
}

// Loading the page again would lose what has been typed.
function leave(note) {
  if (hasTyped) {
    const template = document.getElementById(note);
    if (!document.getElementById("stale")) template.after(template.content.cloneNode(true));
    return show("Offline");
  }
  const address = new URL(location);
  address.hash = "";
  address.searchParams.delete("outcome");
  location.replace(address);
}

async function refresh() {
  const answer = await fetch(location.href, { headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(TIMEOUT) });
  // The login has ended, or the crawl or the URL is gone. The page for that says which.
  if ([401, 403, 404].includes(answer.status)) return leave(answer.status === 401 ? "logged-out" : "page-gone");
  if (!answer.ok) throw new Error(answer.statusText);
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  // The forms' keys are random, and would make every region look changed.
  for (const key of keysIn(fresh)) key.value = keysIn(document)[0]?.value ?? key.value;
  // A click is lost if its link is replaced between press and release.
  if (paused || pressed) return;
  for (const region of regions()) {
    const next = fresh.getElementById(region.id);
    if (!next) return leave("page-gone");
    if (!isInUse(region) && !region.isEqualNode(next)) region.replaceWith(next);
  }
  document.dispatchEvent(new Event("refreshed"));
  document.getElementById("stale")?.remove();
  show("Live");
}

async function keepRefreshing() {
  const began = performance.now();
  let wait = LEAST_WAIT;
  if (!paused && !document.hidden) {
    try {
      await refresh();
      wait = Math.max(wait, Math.min(WAIT_PER_ANSWER_TIME * (performance.now() - began), 2 * TIMEOUT));
    } catch {
      if (!paused) show("Offline");
    }
  }
  setTimeout(keepRefreshing, wait);
}

if (regions().length) {
  button.hidden = false;
  show("Live");
  button.addEventListener("click", () => show((paused = !paused) ? "Paused" : "Live"));
  addEventListener("input", ({ target }) => (hasTyped ||= target.form?.method === "post"));
  addEventListener("pointerdown", () => (pressed = true));
  for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
    addEventListener(name, () => (pressed = false));
  }
  setTimeout(keepRefreshing, LEAST_WAIT);
}

// A page that Back brings out of the browser's memory has spent its key.
addEventListener("pageshow", ({ persisted }) => {
  const fresh = crypto.getRandomValues(new Uint32Array(4)).join("-");
  if (persisted) for (const key of keysIn(document)) key.value = fresh;
});

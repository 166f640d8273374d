// The list of URLs: ticks last from one page of it to the next, and an action takes the filters as they are typed.
const bulk = document.getElementById("bulk");
const storageKey = `ticks ${location.pathname}`;
const boxes = () => [...document.querySelectorAll('input[type="checkbox"][form="bulk"]')];
let ticks = new Set();

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey)) ?? [];
  } catch {
    return [];
  }
}

function store() {
  try {
    sessionStorage.setItem(storageKey, JSON.stringify([...ticks]));
  } catch {
    // With storage blocked, ticks last for one page, and the count says so.
  }
}

function elsewhere() {
  const here = new Set(boxes().map((box) => box.value));
  return [...ticks].filter((url) => !here.has(url));
}

function show() {
  for (const box of boxes()) box.checked = ticks.has(box.value);
  const all = document.getElementById("tick-all");
  if (all) all.checked = boxes().every((box) => box.checked);
  const others = elsewhere().length;
  const count = `${ticks.size} ticked${others ? `, ${others} of them on other pages` : ""}`;
  document.getElementById("tick-count").textContent = ticks.size ? count : "";
  document.getElementById("untick").hidden = !ticks.size;
}

function tick(urls, isTicked) {
  for (const url of urls) isTicked ? ticks.add(url) : ticks.delete(url);
  store();
  show();
}

if (bulk) {
  const load = () => {
    ticks = new Set([...stored(), ...boxes().flatMap((box) => (box.defaultChecked ? [box.value] : []))]);
    show();
  };
  load();
  addEventListener("pageshow", load);
  // The refresh replaces the list, so the document listens.
  document.addEventListener("refreshed", show);
  document.addEventListener("change", ({ target }) => {
    if (target.id === "tick-all") tick(boxes().map((box) => box.value), target.checked);
    else if (boxes().includes(target)) tick([target.value], target.checked);
  });
  document.getElementById("untick").addEventListener("click", () => tick([...ticks], false));
  bulk.addEventListener("formdata", ({ formData }) => {
    // As one field, since a form may have only so many.
    formData.set("url", [...ticks].join("\n"));
    for (const [name, value] of new FormData(document.querySelector("form.filters"))) formData.set(name, value);
  });
}
document.getElementById("confirm")?.addEventListener("submit", store);

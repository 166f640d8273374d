// The checkbox in the head of the list of URLs ticks every row. The refresh replaces it, so the document listens.
document.addEventListener("change", ({ target }) => {
  if (target.id !== "tick-all") return;
  for (const box of document.querySelectorAll('input[form="bulk"]')) box.checked = target.checked;
});

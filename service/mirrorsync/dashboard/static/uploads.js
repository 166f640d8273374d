// The service refuses a large upload without reading it, which a browser may show as a broken connection.
for (const input of document.querySelectorAll("input[data-limit]")) {
  input.addEventListener("change", () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const problem = `This is over ${input.dataset.limit / 2 ** 20} MiB. Add larger lists with mirrorsync add.`;
    input.setCustomValidity(size > input.dataset.limit ? problem : "");
    input.reportValidity();
  });
}

// This runs before the first paint, so that a chosen theme does not flash.
{
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const otherTheme = () => ((root.dataset.theme || systemTheme()) === "dark" ? "light" : "dark");

  try {
    root.dataset.theme = localStorage.getItem("theme") ?? "";
  } catch {
    // With storage blocked, a choice lasts for one page.
  }

  addEventListener("DOMContentLoaded", () => {
    const button = document.getElementById("theme");
    const label = () => (button.textContent = otherTheme() === "dark" ? "Dark theme" : "Light theme");
    label();
    button.hidden = false;
    system.addEventListener("change", label);
    button.addEventListener("click", () => {
      // Going back to the system's theme follows the system again.
      root.dataset.theme = otherTheme() === systemTheme() ? "" : otherTheme();
      label();
      try {
        localStorage.setItem("theme", root.dataset.theme);
      } catch {
        // As above.
      }
    });
  });
}

// Conveniences only: every page of the console works without them.
document.addEventListener(
  "click",
  (event) => {
    const question = event.target.closest("[data-confirm]")?.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  true,
);

const page = location.pathname.replace(/^.*\/|\.xhtml$/g, "");
document.querySelector(`nav a[data-pages~="${CSS.escape(page)}"]`)?.setAttribute("aria-current", "page");

for (const snippet of navigator.clipboard ? document.querySelectorAll(".snippet") : []) {
  const button = Object.assign(document.createElement("button"), { textContent: "Copy", className: "copy" });
  button.addEventListener("click", () =>
    navigator.clipboard.writeText(snippet.textContent).then(() => (button.textContent = "Copied")),
  );
  snippet.before(button);
}

// A picker adds a name as a line to the list above it.
for (const picker of document.querySelectorAll(".picker")) {
  const list = picker.closest(".field").querySelector("textarea");
  picker.hidden = false;
  picker.addEventListener("change", () => {
    const lines = list.value.split("\n").filter((line) => line.trim() && line !== "(none)");
    list.value = [...new Set([...lines, picker.value].filter(Boolean))].join("\n");
    list.dispatchEvent(new Event("keyup"));
    picker.value = "";
  });
}

// A long row of boxes gets a search. Ticked ones always stay in sight.
for (const boxes of document.querySelectorAll(".many")) {
  const search = Object.assign(document.createElement("input"), {
    type: "search",
    placeholder: "Search",
    ariaLabel: "Search these",
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    for (const box of boxes.querySelectorAll("td")) {
      box.hidden = !box.textContent.includes(search.value.trim().toLowerCase()) && !box.querySelector(":checked");
    }
  });
  boxes.before(search);
}

// Rules and filters are tried on the sample as either is typed.
for (const trial of document.querySelectorAll("[data-trial]")) {
  const form = trial.closest("form");
  const samples = [...trial.querySelectorAll("[data-sample]")];
  const output = trial.querySelector("output");
  let latest = 0;

  function question() {
    const body = new URLSearchParams({ trial: trial.dataset.trial, csrf: form.elements.csrf.value });
    for (const sample of samples) body.append(sample.dataset.sample, sample.value);
    for (const key of trial.dataset.reads.split(" ")) {
      const inputs = form.querySelectorAll(`[data-key="${key}"] :is(textarea, select[name], input:checked)`);
      for (const input of inputs) body.append(key, input.value);
    }
    return body;
  }

  async function answer() {
    const response = await fetch("/admin/trial.xhtml", { method: "POST", body: question() });
    return new DOMParser().parseFromString(await response.text(), "text/html").getElementById("result");
  }

  trial.hidden = false;
  trial.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault(),
  );
  form.addEventListener("input", async () => {
    const mine = ++latest;
    await new Promise((resolve) => setTimeout(resolve, 250));
    if (mine !== latest) return;
    const result = samples.some((sample) => sample.value) ? await answer().catch(() => null) : "";
    if (mine === latest) output.replaceChildren(result ?? "It could not be tried. Load the page again.");
  });
}

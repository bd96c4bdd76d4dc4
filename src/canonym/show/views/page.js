// Filters the findings. A row is shown if it fits every kind of filter that is in use.
const filters = document.getElementById("filters");
const search = filters.querySelector("input");
const buttons = [...filters.querySelectorAll("button")];
const rows = [...document.querySelectorAll(".cn-findings tbody tr")];
const texts = rows.map((row) => row.textContent.toLowerCase());
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

function apply() {
  const words = search.value.toLowerCase().split(/\s+/);
  const chosen = (field) =>
    buttons.filter((each) => isPressed(each) && each.name === field).map((each) => each.value);
  const wanted = ["severity", "code"].map((field) => [field, chosen(field)]);
  let shown = 0;
  rows.forEach((row, at) => {
    row.hidden = !(
      wanted.every(([field, values]) => !values.length || values.includes(row.dataset[field])) &&
      words.every((word) => texts[at].includes(word))
    );
    if (!row.hidden) shown += Number(row.dataset.count);
  });
  const [part, whole] = [shown, Number(filters.dataset.count)].map((n) => n.toLocaleString("en"));
  filters.querySelector("output").textContent = `${part} of ${whole} shown`;
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", String(!isPressed(button)));
    apply();
  });
}
search.addEventListener("input", apply);
filters.hidden = false;
apply();

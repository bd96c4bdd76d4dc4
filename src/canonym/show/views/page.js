// Filters the findings. A row is shown if it fits every kind of filter that is in use.
const filters = document.getElementById("filters");
const search = filters.querySelector("input");
const buttons = [...filters.querySelectorAll("button")];
const rows = [...document.querySelectorAll(".cn-findings tbody tr")];
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

// Hides the places in a row that lack one of the words, and gives the number of findings left.
function narrow(row, words) {
  const common = `${row.cells[0].textContent} ${row.cells[2].textContent}`;
  const places = [...row.querySelectorAll(".cn-place")];
  for (const place of places) {
    const text = `${common} ${place.textContent}`.toLowerCase();
    place.hidden = !words.every((word) => text.includes(word));
  }
  const left = places.filter((place) => !place.hidden).length;
  const isWhole = left === places.length;
  const others = row.querySelector("details");
  if (others) {
    others.open = !isWhole;
    others.firstElementChild.hidden = !isWhole;
  }
  return isWhole ? Number(row.dataset.count) : left;
}

function apply() {
  const words = search.value.toLowerCase().split(/\s+/);
  const chosen = (field) =>
    buttons.filter((each) => isPressed(each) && each.name === field).map((each) => each.value);
  const wanted = ["severity", "impact", "code"].map((field) => [field, chosen(field)]);
  let shown = 0;
  for (const row of rows) {
    const fits = wanted.every(([field, any]) => !any.length || any.includes(row.dataset[field]));
    const count = fits ? narrow(row, words) : 0;
    row.hidden = !count;
    shown += count;
  }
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

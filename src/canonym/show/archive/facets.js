// The facets. A value's count is that of the datasets that choosing it would leave.
const [FEW, MANY] = [6, 200];
const isNarrow = matchMedia("(max-width: 800px)").matches;

data.facets.forEach((facet, at) => {
  const label = `Filter the values of ${facet.title}`;
  facet.filter = make("input", { type: "search", placeholder: "Filter", ariaLabel: label });
  facet.filter.oninput = () => showFacet(facet);
  facet.list = make("div", { className: "values" });
  facet.more = make("button", { className: "more" });
  facet.more.onclick = () => {
    facet.isLong = !facet.isLong;
    facet.filter.value = "";
    showFacet(facet);
  };
  facet.size = make("span", { className: "cn-muted" });
  const summary = make("summary", {}, `${facet.title} `, facet.size);
  const parts = [summary, facet.filter, facet.list, facet.more];
  byId("facets").append(make("details", { open: at < FEW && !isNarrow }, ...parts));
});

function valueButton(value, most) {
  const onclick = () => choose(value, chosen.has(value) ? null : valueChoice(value));
  value.button ??= make("button", { onclick, title: value.label });
  const [label, count] = [value.label, number(value.count)].map((text) => make("span", {}, text));
  value.button.replaceChildren(label, " ", count);
  value.button.ariaPressed = String(chosen.has(value));
  value.button.style.setProperty("--share", `${(100 * value.count) / (most || 1)}%`);
  return value.button;
}

function showFacet(facet) {
  const left = facet.values.filter((value) => value.count || chosen.has(value));
  left.sort((a, b) => chosen.has(b) - chosen.has(a) || b.count - a.count);
  const words = facet.filter.value.toLowerCase();
  const fitting = left.filter((value) => value.label.toLowerCase().includes(words));
  const shown = fitting.slice(0, facet.isLong ? MANY : FEW);
  const focused = document.activeElement;
  facet.list.replaceChildren(...shown.map((value) => valueButton(value, facet.total)));
  if (facet.list.contains(focused)) focused.focus();
  const rest = fitting.length - shown.length;
  if (facet.isLong && rest) facet.list.append(`and ${number(rest)} more: filter to reach them`);
  facet.size.textContent = number(left.length);
  facet.list.parentNode.hidden = !left.length;
  facet.filter.hidden = !facet.isLong;
  facet.more.hidden = !facet.isLong && !rest;
  facet.more.textContent = facet.isLong ? "Show fewer" : `Show ${number(rest)} more`;
}

function showFacets(found) {
  const isFound = new Uint8Array(datasets.length);
  for (const each of found) isFound[each.number] = 1;
  for (const facet of data.facets) {
    for (const value of facet.values) {
      value.count = value.numbers.reduce((n, at) => n + isFound[at], 0);
    }
    facet.total = found.length;
    showFacet(facet);
  }
}

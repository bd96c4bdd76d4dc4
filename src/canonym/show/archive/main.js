// Shows the choice in every part of the page.
let showsUndecided = false;

function drop(...keys) {
  for (const key of keys) {
    chosen.delete(key);
    if (typeof key !== "string") continue;
    (byId(key).querySelector("input") ?? byId(key)).value = "";
  }
  refresh();
  byId("status").focus();
}

function showPanels() {
  if (!byId("time").hidden) showTimeline();
  if (!byId("area").hidden) showMap();
}

function refresh() {
  const { found, undecided } = judged();
  const doubt = undecided.length ? `, and ${number(undecided.length)} undecided` : "";
  const all = counted(datasets.length, "dataset");
  byId("status").textContent = `Found ${number(found.length)} of ${all}${doubt}.`;
  showsUndecided &&= undecided.length > 0;
  byId("undecided").hidden = !undecided.length;
  byId("undecided").textContent = showsUndecided ? "List those found" : "List the undecided";
  const chips = [...chosen].map(([key, { title, argument, label = argument }]) =>
    make("button", { className: "chip", onclick: () => drop(key) }, `${title}: ${label}`));
  const clear = make("button", { onclick: () => drop(...chosen.keys()) }, "Clear all");
  byId("chips").replaceChildren(...chips, chips.length > 1 ? clear : "");
  showCommand();
  showFacets(found);
  showTable(showsUndecided ? undecided : found);
  showPanels();
}

byId("search").oninput = () => choose("search", wordsChoice(byId("search").value));
byId("undecided").onclick = () => {
  showsUndecided = !showsUndecided;
  refresh();
};
if (datasets.length) {
  byId("explorer").hidden = byId("about").open = false;
  byId("facets").hidden = !data.facets.length;
  byId("panels").hidden = byId("time").hidden && byId("area").hidden;
  refresh();
  if (datasets.length === 1) byId("datasets").querySelector("td button").click();
  let width = byId("panels").clientWidth;
  new ResizeObserver(() => {
    if (width !== byId("panels").clientWidth) showPanels();
    width = byId("panels").clientWidth;
  }).observe(byId("panels"));
  matchMedia("(prefers-color-scheme: dark)").onchange = showPanels;
}

// The table of datasets, a page at a time. A row opens to its tree and findings.
const PAGE = 50;
const number = (n) => n.toLocaleString("en");
const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const natural = new Intl.Collator("en", { numeric: true }).compare;

function make(name, properties, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

const columns = [
  { title: "Dataset", field: "name", key: (d) => `${d.name} ${d.title}` },
  { title: "Variables", field: "variables", key: (d) => d.variables || null },
  { title: "Time", field: "time", key: (d) => d.first ?? d.last },
  { title: "Step", field: "step", key: (d) => d.stride || null },
  { title: "Area (W, S, E, N)", field: "area", key: (d) => d.box && d.box[0] },
  { title: "Resolution", field: "resolution", key: (d) => d.metres },
  { title: "Findings", field: "badges", key: (d) => -(d.errors * 1e9 + d.warnings) },
].filter(({ field }) => datasets.some((d) => d[field]));
const table = { order: datasets, rows: [], start: 0 };

function sortBy(column) {
  const sign = column.heading.ariaSort === "ascending" ? -1 : 1;
  for (const each of columns) each.heading.ariaSort = null;
  column.heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const keys = datasets.map(column.key);
  const compare = (a, b) => a === null || b === null // what is not known comes last, either way
    ? (a === null) - (b === null)
    : sign * (typeof a === "string" ? natural(a, b) : a - b);
  table.order = datasets.toSorted((a, b) => compare(keys[a.number], keys[b.number]));
  refresh();
}

for (const column of columns) {
  const button = make("button", { onclick: () => sortBy(column) }, column.title);
  column.heading = make("th", { scope: "col" }, button);
  byId("datasets").tHead.rows[0].append(column.heading);
}

let unpacked;
async function viewOf(dataset) {
  unpacked ??= (() => {
    const text = atob(byId("views").textContent);
    const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).json();
  })();
  const [lines, views] = await unpacked;
  return views[dataset.view].map((at) => lines[at]).join("");
}

// Only markup that Python escaped is given to innerHTML: the badges, and the views.
function rowOf(dataset) {
  const inside = make("div", { className: "inside" }, "Opening…");
  const below = make("tr", {}, make("td", { colSpan: columns.length }, inside));
  async function toggle() {
    opener.ariaExpanded = String(!below.isConnected);
    if (below.isConnected) return below.remove();
    row.after(below);
    inside.innerHTML = await viewOf(dataset);
  }
  const opener = make("button", { ariaExpanded: "false", onclick: toggle }, dataset.name);
  const cells = columns.map(({ field }) => make("td", { className: field }, dataset[field]));
  const lacking = lacks(dataset);
  const why = `Undecided: no known ${lacking}`;
  cells[0].replaceChildren(opener, make("div", { className: "cn-muted" }, dataset.title));
  if (lacking) cells[0].append(make("div", { className: "lacks" }, why));
  cells.at(-1).innerHTML = dataset.badges;
  const row = make("tr", { className: "dataset" }, ...cells);
  return row;
}

function showPage(start) {
  const { rows } = Object.assign(table, { start });
  const end = Math.min(start + PAGE, rows.length);
  byId("datasets").tBodies[0].replaceChildren(...rows.slice(start, end).map(rowOf));
  byId("place").textContent = rows.length
    ? `${number(start + 1)} to ${number(end)} of ${number(rows.length)}`
    : "No dataset passes every test.";
  for (const [id, isLast] of [["previous", !start], ["next", end === rows.length]]) {
    Object.assign(byId(id), { ariaDisabled: String(isLast), hidden: rows.length <= PAGE });
  }
}

function showTable(shown) {
  const wanted = new Set(shown);
  table.rows = table.order.filter((each) => wanted.has(each));
  showPage(0);
}

for (const [id, step] of [["previous", -PAGE], ["next", PAGE]]) {
  byId(id).onclick = () => byId(id).ariaDisabled === "true" || showPage(table.start + step);
}

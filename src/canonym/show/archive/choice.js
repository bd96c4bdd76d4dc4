// The datasets, what has been chosen, and the verdict that `canonym find` would give on each.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FIELDS = ["name", "title", "variables", "time", "step", "area", "first", "last", "stride",
  "isClosed", "resolution", "metres", "box", "isWhole", "view", "errors", "warnings", "badges"];
const datasets = data.rows.map((row, number) => {
  const values = row.map((place) => data.shared[place]);
  const dataset = { number, texts: values.slice(FIELDS.length) };
  FIELDS.forEach((field, at) => { dataset[field] = values[at]; });
  return dataset;
});
for (const facet of data.facets) {
  facet.values = facet.values.map(([label, argument, numbers]) =>
    ({ facet, label, argument, numbers }));
}

// By kind of choice, or by facet value: its title, its arguments for `find`, and its test.
// A test gives true, false, or null if the dataset lacks what it `needs`.
const chosen = new Map();

function choose(key, choice) {
  if (choice) chosen.set(key, { ...choice, verdicts: datasets.map(choice.test) });
  else chosen.delete(key);
  refresh();
}

function judged(except) {
  const choices = [...chosen].filter(([key]) => key !== except).map(([, choice]) => choice);
  const left = datasets.filter((d) => choices.every((each) => each.verdicts[d.number] !== false));
  const isSure = (d) => choices.every((each) => each.verdicts[d.number]);
  return { found: left.filter(isSure), undecided: left.filter((d) => !isSure(d)) };
}

function lacks(dataset) {
  const unsure = [...chosen.values()].filter((each) => each.verdicts[dataset.number] === null);
  return [...new Set(unsure.map((each) => each.needs))].join(" and ");
}

// What was not found may be in a node that could not be read.
const ifWhole = (dataset, isFound) => isFound || (dataset.isWhole ? false : null);

function valueChoice({ facet, label, argument, numbers }) {
  const holders = new Set(numbers);
  const test = (d) => (facet.isOfNodes ? ifWhole(d, holders.has(d.number)) : holders.has(d.number));
  const needs = facet.title.toLowerCase();
  return { title: facet.title, label, option: facet.option, argument, needs, test };
}

// Each of these three reads what was typed. It gives nothing if that cannot be read.
function wordsChoice(text) {
  // As Python's casefold, which leaves the dotless i alone.
  const fold = (letter) => letter.toLowerCase().toUpperCase().toLowerCase();
  const folded = text.toWellFormed().normalize("NFKC").replace(/[^\u0131]/gu, fold);
  const words = folded.split(/[\s\p{Cc}]+/u).filter(Boolean);
  const has = (d) => words.every((word) => d.texts.some((each) => each.includes(word)));
  const argument = words.join(" ");
  const test = (d) => ifWhole(d, has(d));
  return argument && { title: "Words", option: "--search", argument, needs: "text", test };
}

function momentOf(text, isEnd) {
  if (!text || text === "..") return isEnd ? Infinity : -Infinity;
  if (!/^\d{4}(-\d\d(-\d\d(T\d\d:\d\d(:\d\d)?)?)?)?$/.test(text)) return NaN;
  const date = new Date(text.includes("T") ? `${text}Z` : text);
  if (Number.isNaN(+date) || !date.toISOString().startsWith(text)) return NaN;
  const part = { 4: "FullYear", 7: "Month", 10: "Date" }[text.length];
  if (!isEnd || !part) return +date;
  return date[`setUTC${part}`](date[`getUTC${part}`]() + 1) - 0.0005;
}

function periodChoice(text) {
  const ends = text.split("/").map((each) => each.trim());
  const [start, end] = [momentOf(ends[0]), momentOf(ends.at(-1), true)];
  if (ends.length > 2 || !(start <= end) || (start === -Infinity && end === Infinity)) return null;
  function test({ first, last }) {
    if ((first !== null && first > end) || (last !== null && last < start)) return false;
    return ((first ?? last) !== null && (first ?? last) <= end && (last ?? first) >= start) || null;
  }
  const argument = ends.join("/");
  return { title: "Time", option: "--time", argument, needs: "time", test, start, end };
}

const turn = (degrees) => ((degrees % 360) + 360) % 360;
const widthOf = ([west, , east]) => (east >= west ? east - west : turn(east - west));

function boxChoice(text) {
  const sides = text.replaceAll("\u2212", "-").trim().split(/\s*,\s*|\s+/);
  const box = sides.map((side) => (/^[-+]?(\d+\.?\d*|\.\d+)$/.test(side) ? Number(side) : NaN));
  const isInRange = box.every((side, at) => Math.abs(side) <= (at % 2 ? 90 : 360));
  if (box.length !== 4 || !isInRange || box[1] > box[3]) return null;
  const holdsWestOf = (one, other) => turn(other[0] - one[0] + 1e-9) <= widthOf(one) + 2e-9;
  const meets = (other) =>
    box[1] <= other[3] && other[1] <= box[3] &&
    (holdsWestOf(box, other) || holdsWestOf(other, box));
  const argument = box.join(",");
  const test = (d) => d.box && meets(d.box);
  return { title: "Area", option: "--bbox", argument, needs: "area", test, box };
}

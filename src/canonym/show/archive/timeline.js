// The timeline: a lane for all datasets, and one for each of the commonest variables.
const [DAY, YEAR] = [864e5, 365.2425 * 864e5];
const [LANES, LANE, FIRST_LANE, AXIS] = [5, 27, 50, 18]; // a count, and three heights
const timed = datasets.filter((d) => d.first !== null && d.last !== null && d.first <= d.last);
timed.sort((a, b) => a.first - b.first);
const variables = data.facets.find((facet) => facet.option === "--variable")?.values ?? [];

// As coarse as suits a span of this length.
function timeText(moment, span) {
  const cut = [[20 * YEAR, -20], [2 * YEAR, -17], [4 * DAY, -14], [6e5, -8], [-Infinity, -5]];
  const text = new Date(clamp(moment, -8e15, 8e15)).toISOString();
  return text.slice(0, cut.find(([least]) => span > least)[1]).replace(/^([-+])0+/, "$1");
}

// A dataset reaches one step past its last time, unless that is already the step's end.
// A gap is a wait of over half a step more.
// Single moments have no step, so they take the median wait between them.
function spansOf(lane) {
  const moments = [...new Set(lane.filter((d) => d.first === d.last).map((d) => d.first))];
  const waits = moments.slice(1).map((moment, at) => moment - moments[at]).sort((a, b) => a - b);
  const usual = waits.length > 1 ? waits[(waits.length - 1) >> 1] : 0;
  const spans = [];
  const gaps = [];
  let [last, reach, limit] = [-Infinity, -Infinity, Infinity];
  for (const d of lane) {
    const step = d.stride || (d.first === d.last ? usual : 0);
    if (d.first > limit) gaps.push({ last, from: reach, to: d.first });
    const end = d.isClosed && d.first < d.last ? d.last : d.last + step;
    limit = max(spans.length ? limit : -Infinity, end + step / 2 + 1000);
    [last, reach] = [max(last, d.last), max(reach, end)];
    spans.push([d.first, end]);
  }
  return { spans, gaps, reach };
}

function ticksOf(start, end, most) {
  const least = (end - start) / most;
  const short = [1, 10, 60, 600, 3600, 21600, 86400, 172800, 604800].find((s) => s * 1e3 >= least);
  const ticks = [];
  if (short) {
    const step = short * 1e3;
    for (let at = Math.ceil(start / step) * step; at <= end; at += step) ticks.push(at);
    const clock = (at) => timeText(at, short < 60 ? 0 : DAY).split("T")[1];
    return ticks.map((at) => [at, at % DAY ? clock(at) : timeText(at, YEAR)]);
  }
  const years = [1, 10, 100, 1e3, 1e4, 1e5].flatMap((n) => [12 * n, 24 * n, 60 * n]);
  const months = [1, 2, 3, 6, ...years].find((n) => (n * YEAR) / 12 >= least);
  const first = Math.floor((new Date(start).getUTCFullYear() * 12) / months) * months;
  for (let n = first; ; n += months) {
    const at = new Date(0).setUTCFullYear(0, n);
    if (!(at <= end)) return ticks;
    if (at >= start) ticks.push([at, timeText(at, months < 12 ? 3 * YEAR : Infinity)]);
  }
}

function lanesOf(left) {
  const isLeft = new Set(left);
  const all = timed.filter((d) => isLeft.has(d));
  const isShown = new Set(all.map((d) => d.number));
  const held = variables.map((e) => [e.label, e.numbers.filter((n) => isShown.has(n))]);
  const commonest = held.filter((e) => e[1].length).sort((a, b) => b[1].length - a[1].length);
  const lanes = commonest.slice(0, LANES).map(([label, numbers]) => {
    const holders = new Set(numbers);
    return { label, ...spansOf(all.filter((d) => holders.has(d.number))) };
  });
  return [{ label: "All datasets", ...spansOf(all) }, ...lanes];
}

function gapsText(lanes, choice) {
  const isChosen = ({ from, to }) => !choice || (from < choice.end && to > choice.start);
  const within = lanes.map(({ label, gaps }) => ({ label, gaps: gaps.filter(isChosen) }));
  const lane = within.find((each) => each.gaps.length);
  if (!lane) return lanes[0].spans.length ? "No gaps between the datasets in these lanes." : "";
  const { last, to } = lane.gaps.reduce((a, b) => (b.to - b.from > a.to - a.from ? b : a));
  const [after, before] = [last, to].map((moment) => timeText(moment, min(to - last, YEAR)));
  const which = lane.gaps.length > 1 ? "the longest " : "";
  const count = counted(lane.gaps.length, "gap");
  return `${lane.label}: ${count} (red), ${which}between ${after} and ${before}.`;
}

let momentAt; // of a place across the canvas
function drawTimeline(pen, width, height, left, choice) {
  const lanes = lanesOf(left);
  const whole = lanes[0].spans.length ? lanes[0] : spansOf(timed);
  let [start, end] = [whole.spans[0][0], whole.reach];
  if (choice) {
    const [from, to] = [choice.start, choice.end];
    [start, end] = [from > -Infinity ? from : min(start, to), to < Infinity ? to : max(end, from)];
  }
  const margin = (end - start) * (choice ? 0.25 : 0.02) || DAY;
  [start, end] = [clamp(start - margin, -8e15, 7e15), clamp(end + margin, -7e15, 8e15)];
  const x = (moment) => clamp(((moment - start) / (end - start)) * width, -2, width + 2);
  momentAt = (across) => start + (across / width) * (end - start);
  const [ink, rule, fill, pale, gap] = ["ink", "rule", "mark", "pale", "gap"].map(colour);
  const box = (style, ...sides) => Object.assign(pen, { fillStyle: style }).fillRect(...sides);
  const write = (...what) => Object.assign(pen, { fillStyle: ink }).fillText(...what);
  for (const [moment, text] of ticksOf(start, end, width / 64)) {
    box(rule, Math.round(x(moment)), 0, 1, height);
    if (x(moment) + 4 + pen.measureText(text).width < width) write(text, x(moment) + 4, height - 5);
  }
  const tall = height - AXIS - LANE * (lanes.length - 1) - 18; // of the first lane's bars
  lanes.forEach(({ label, spans, gaps }, at) => {
    const [bottom, size] = [16 + tall + at * LANE, at ? 9 : tall];
    const changes = new Int32Array(width + 6); // in the count of datasets, at each pixel
    for (const [from, to] of spans) {
      changes[Math.round(x(from)) + 2] += 1;
      changes[max(Math.round(x(to)), Math.round(x(from)) + 1) + 2] -= 1;
    }
    let count = 0;
    const counts = changes.map((change) => (count += change));
    const most = max(...counts);
    counts.forEach((n, across) => {
      if (!n) return;
      box(pale, across - 2, bottom, 1, (-size * n) / most); // how many there are at that time
      box(fill, across - 2, bottom, 1, -9);
    });
    for (const { from, to } of gaps) box(gap, x(from), bottom - 6, max(x(to) - x(from), 2), 3);
    write(at || most < 2 ? label : `${label} (tallest bar: ${number(most)})`, 4, bottom - size - 4);
  });
  const unknown = left.length - lanes[0].spans.length;
  const notes = [gapsText(lanes, choice), unknown && `${number(unknown)} with an unknown time.`];
  return [notes, choice && [x(choice.start), 0, x(choice.end), 0]];
}

function periodText([left, , right]) {
  const [earliest, latest] = [momentOf("0001"), momentOf("9999-12-31")];
  const ends = [left, right].map((across) => clamp(momentAt(across), earliest, latest));
  return [...new Set(ends.map((moment) => timeText(moment, ends[1] - ends[0])))].join("/");
}

byId("time").hidden = !timed.length;
const lanesHeight = FIRST_LANE + AXIS + LANE * min(LANES, variables.length);
byId("time").style.setProperty("--height", `${lanesHeight}px`);
const showTimeline = makePanel("time", {
  read: periodChoice,
  hint: "write 2020, 2020-03-15, 2020-03/2020-06, or 2020/.. for an open end.",
  draw: drawTimeline,
  textOf: periodText,
  isFlat: true,
});

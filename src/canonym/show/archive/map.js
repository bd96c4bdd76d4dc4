// The map of boxes, in plain longitude and latitude. It wraps, so any meridian may be central.
const land = new Path2D((data.land ?? []).map((ring) => `M${ring}Z`).join(""));
const WORLD = [-180, -90, 180, 90];
const isGlobal = (box) => widthOf(box) >= 340 && box[3] - box[1] >= 150;

// The narrower of the frames that are cut at the antimeridian and at Greenwich.
function frameOf(boxes) {
  const frames = [-180, 0].map((cut) => boxes.reduce(([west, south, east, north], box) => {
    const from = cut + turn(box[0] - cut);
    const to = from + widthOf(box);
    return [min(west, from), min(south, box[1]), max(east, to), max(north, box[3])];
  }, [Infinity, 90, -Infinity, -90]));
  const [frame] = frames.sort((a, b) => widthOf(a) - widthOf(b));
  return widthOf(frame) > 280 ? WORLD : frame;
}

let placeAt; // the longitude and latitude of a point of the canvas
function drawMap(pen, width, height, left, choice) {
  const placed = left.filter((d) => d.box);
  const boxes = [...new Set(placed.map((d) => d.box))];
  const frame = frameOf(choice ? [choice.box] : boxes.length ? boxes : [WORLD]);
  const [room, least] = choice ? [1.8, 0.01] : [1.25, 24];
  const fit = min(width / max(widthOf(frame), least), height / max(frame[3] - frame[1], least / 2));
  const scale = max(fit / room, width / 360); // pixels to a degree
  const reach = max(90 - height / scale / 2, 0);
  const west = (frame[0] + frame[2] - width / scale) / 2;
  const north = clamp((frame[1] + frame[3]) / 2, -reach, reach) + height / scale / 2;
  placeAt = (x, y) => [west + x / scale, clamp(north - y / scale, -90, 90)];
  const sidesOf = (box) => {
    const x = turn(box[0] - west) * scale;
    return [x, (north - box[3]) * scale, x + widthOf(box) * scale, (north - box[1]) * scale];
  };

  pen.fillStyle = colour("land");
  for (const shift of [-360, 0, 360]) {
    pen.save();
    pen.transform(scale / 10, 0, 0, -scale / 10, (shift - west) * scale, north * scale);
    pen.fill(land);
    pen.restore();
  }
  const [mark, faint] = ["mark", "faint"].map(colour);
  const drawn = new Map(); // boxes that fall on the same pixels are drawn once
  for (const stated of boxes) {
    const box = isGlobal(stated) ? WORLD : stated;
    const sides = sidesOf(box).map((n) => Math.round(n) + 0.5);
    const style = !choice || choice.test({ box: stated }) ? mark : faint;
    drawn.set(`${sides}${style}`, [box, sides, style]);
  }
  const ink = clamp(60 / drawn.size, 0.15, 0.9);
  for (const [box, [x, top, right, bottom], style] of drawn.values()) {
    pen.fillStyle = pen.strokeStyle = style;
    const [across, down] = [right - x, bottom - top];
    for (const from of [x, x - 360 * scale].filter((n) => n < width + 3 && n + across > -3)) {
      pen.globalAlpha = ink;
      if (across < 4 && down < 4) pen.fillRect(from + across / 2 - 2.5, top + down / 2 - 2.5, 5, 5);
      else if (widthOf(box) >= 360) pen.strokeRect(from < 0 ? -1 : width + 1, top, width + 2, down);
      else pen.strokeRect(from, top, across, down);
      pen.globalAlpha = min(0.12, 1 / drawn.size) * (across * down > width * height / 8 ? 0.4 : 1);
      if (drawn.size < 200) pen.fillRect(from, top, across, down);
    }
  }
  const global = placed.filter((d) => isGlobal(d.box)).length;
  const unknown = left.length - placed.length;
  const notes = [
    `${counted(placed.length, "dataset")} on the map.`,
    global && `${number(global)} global.`,
    choice && placed.some((d) => !choice.test(d)) && "Grey ones miss the box.",
    unknown && `${number(unknown)} with no known area.`,
  ];
  return [notes, choice && sidesOf(choice.box)];
}

function boxText([left, top, right, bottom]) {
  const [[west, south], [east, north]] = [placeAt(left, bottom), placeAt(right, top)];
  const isWhole = east - west > 358;
  const [from, to] = isWhole ? [-180, 180] : [turn(west + 180) - 180, 180 - turn(180 - east)];
  const digits = clamp(Math.ceil(1.3 - Math.log10(east - west)), 0, 5);
  return [from, south, to, north].map((side) => Number(side.toFixed(digits))).join(",");
}

byId("area").hidden = !datasets.some((d) => d.box);
const showMap = makePanel("area", {
  read: boxChoice,
  hint: "write west,south,east,north in degrees, such as -141,42,-52,83.",
  draw: drawMap,
  textOf: boxText,
});

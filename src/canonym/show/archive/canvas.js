// What the timeline and the map share: a canvas on which a rectangle is chosen by pointer or keys,
// and a field in which the same is typed. `textOf` turns a rectangle into that field's text.
const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const { min, max } = Math;
const clamp = (value, least, most) => max(least, min(most, value));
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function makePanel(id, { read, hint, draw, textOf, isFlat }) {
  const [field, canvas, fault, caption] =
    ["input", "canvas", ".fault", ".caption"].map((part) => byId(id).querySelector(part));
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  let draft = null; // left, top, right and bottom, in pixels, while it is being chosen
  let picture = null;

  function outline(sides) {
    const [left, top, right, bottom] = sides;
    const [y, height] = isFlat ? [1, canvas.clientHeight - 2] : [top, bottom - top];
    Object.assign(pen, { globalAlpha: 1, strokeStyle: colour("chosen"), lineWidth: 2 });
    pen.strokeRect(left, y, right - left, height);
  }

  function sketch(sides) {
    picture ??= pen.getImageData(0, 0, canvas.width, canvas.height);
    pen.putImageData(picture, 0, 0);
    draft = sides;
    if (sides) outline(sides);
    field.value = sides ? textOf(ordered(sides)) : chosen.get(id)?.argument ?? "";
  }

  function ordered([x1, y1, x2, y2]) {
    const pair = (a, b) => (Math.abs(a - b) < 3 ? [a - 3, a + 3] : a < b ? [a, b] : [b, a]);
    const [[left, right], [top, bottom]] = [pair(x1, x2), pair(y1, y2)];
    return [left, top, right, bottom];
  }

  field.oninput = () => {
    const choice = field.value.trim() && read(field.value);
    fault.textContent = choice === null ? `Not applied: ${hint}` : "";
    choose(id, choice);
  };
  const within = (sides) =>
    sides.map((n, at) => clamp(n, 0, at % 2 ? canvas.clientHeight : canvas.clientWidth));
  canvas.onpointerdown = ({ offsetX: x, offsetY: y, pointerId, button }) => {
    if (button) return;
    canvas.setPointerCapture(pointerId);
    sketch([x, y, x, y]);
  };
  canvas.onpointermove = ({ offsetX, offsetY, buttons }) =>
    draft && buttons && sketch(within([draft[0], draft[1], offsetX, offsetY]));
  canvas.onpointerup = () => draft && field.oninput();
  canvas.onpointercancel = canvas.onblur = () => draft && sketch(null);
  canvas.onkeydown = (event) => {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const way = WAYS[event.key];
    if (way) {
      const sides = draft ?? [width * 0.4, height * 0.4, width * 0.6, height * 0.6];
      const steps = [(way[0] * width) / 40, (way[1] * height) / 20];
      sketch(within(sides.map((n, at) => (event.shiftKey && at < 2 ? n : n + steps[at % 2]))));
    } else if (event.key === "Escape" && draft) {
      sketch(null);
    } else if (event.key === "Escape" || (event.key === "Enter" && draft)) {
      if (!draft) field.value = "";
      field.oninput();
    } else return;
    event.preventDefault();
  };

  // `draw` is given the datasets that the other choices leave. It gives a caption, and where the
  // chosen rectangle lies.
  return function show() {
    draft = picture = null;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    const [notes, sides] = draw(pen, width, height, judged(id).found, chosen.get(id));
    if (sides) outline(sides);
    caption.textContent = notes.filter(Boolean).join(" ");
  };
}

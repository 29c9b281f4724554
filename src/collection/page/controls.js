// The fields, the mouse and the keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_STEP = 1.5;
const DRAG_PIXELS = 4;
const hardness = Math.max(columns.findIndex(column => column.label === "Hardness"), 0);
/** Names differ in how accents are stored, from one system to the next. @type {(text: string) => string} */
const folded = text => text.normalize().toLowerCase();
const foldedNames = names.map(folded);

/** @type {(select: HTMLSelectElement, first: number) => void} */
function offerColumns(select, first) {
  select.append(...columns.map(column => new Option(titled(column))));
  select.selectedIndex = first;
}

function replot() {
  const columnOf = id => columns[element(id).selectedIndex];
  view.axes = [scaleOf(columnOf("across")), scaleOf(columnOf("up"))];
  view.colour = scaleOf(columnOf("colour"), 2);
  [element("lowest").textContent, element("highest").textContent] = [0, 1].map(end => formatted(view.colour.valueAt(end)));
  refilter();
}

function refilter() {
  const words = folded(element("name").value).split(/\s+/);
  const ranges = [...element("ranges").children].map(({ children: [select, least, most] }) => {
    const { values } = columns[select.selectedIndex];
    const sorted = Float64Array.from(values.filter(value => value !== null)).sort();
    [least.placeholder, most.placeholder] = [sorted[0], sorted.at(-1)].map(formatted);
    // An empty field is NaN, which nothing is under or over.
    const [low, high] = [least.valueAsNumber, most.valueAsNumber];
    return sound => values[sound] !== null && !(values[sound] < low || values[sound] > high);
  });
  view.shown = everySound.filter(sound => view.axes.every(scale => !Number.isNaN(scale.places[sound]))
    && words.every(word => foldedNames[sound].includes(word)) && ranges.every(holds => holds(sound)));
  const isTimbre = view.axes.every((scale, axis) => scale.column === columns[axis]);
  element("summary").textContent = `${view.shown.length} of ${paths.length} sounds.`
    + (isTimbre ? ` Like sounds lie near each other. The map keeps ${Math.round(100 * kept)}% of the variance of their distances.` : "");
  view.hovered = null;
  if (view.chosen !== null) choose(view.chosen);
  redraw();
}

/** @type {(sound: number) => void} */
function choose(sound) {
  [view.chosen, view.neighbours] = [sound, nearestTo(sound, view.shown)];
  const plotted = new Set([view.colour, ...view.axes].map(scale => scale.column).filter(column => columns.indexOf(column) > 1));
  element("title").textContent = names[sound];
  element("playback").textContent = "";
  element("values").textContent = [...plotted].map(({ label, values, unit }) => `${label} ${formatted(values[sound])} ${unit}`.trim()).join(", ");
  element("nearest").replaceChildren(...view.neighbours.map(neighbour => {
    const [item, button, name, far] = ["li", "button", "span", "span"].map(tag => document.createElement(tag));
    [name.textContent, far.textContent] = [names[neighbour.sound], neighbour.distance.toFixed(1)];
    button.append(name, far);
    button.onclick = event => event.shiftKey ? toggle(neighbour.sound) : play(neighbour.sound);
    item.append(button);
    return item;
  }));
  redraw();
}

/** @type {(sounds: number[]) => void} */
function select(sounds) {
  view.selection = new Set(sounds);
  element("selected").textContent = `${view.selection.size} selected`;
  element("paths").value = [...view.selection].map(sound => paths[sound]).join("\n");
  element("copy").disabled = element("clear").disabled = !view.selection.size;
  element("copied").textContent = "";
  redraw();
}

/** @type {(sound: number) => void} */
function toggle(sound) {
  const others = [...view.selection].filter(other => other !== sound);
  select(view.selection.has(sound) ? others : [...others, sound]);
}

/** To the next sound in a direction. Those in one place go by their order. @type {(direction: number[]) => void} */
function step([dx, dy]) {
  const { x, y, width, height } = frame();
  const ahead = (across, down, sound) => {
    const along = across * dx + down * dy + 1e-7 * (sound - view.chosen) * (dx + dy);
    return along > 0 ? along + 2 * Math.abs(across * dy - down * dx) : Infinity;
  };
  const next = view.shown.includes(view.chosen)
    ? cheapest([x(view.chosen), y(view.chosen)], ahead, Infinity)
    : cheapest([MARGIN.left + width / 2, MARGIN.top + height / 2], (across, down) => Math.hypot(across, down), Infinity);
  if (next === null) return;
  const places = view.axes.map(scale => scale.places[next]);
  if (places.some((place, axis) => Math.abs(place - view.centre[axis]) * view.zoom > 0.51)) view.centre = places;
  view.hovered = null;
  choose(next);
}

/** @type {(event: MouseEvent) => number[]} */
const pixelOf = event => [event.offsetX, event.offsetY];
/** @type {(event: MouseEvent) => number | null} */
const soundAt = event => cheapest(pixelOf(event), (across, down) => Math.hypot(across, down), REACH_PIXELS);

let drag = null;
canvas.onpointerdown = event => {
  if (event.button !== 0) return;
  drag = { from: pixelOf(event), grip: pixelOf(event).map(frame().placeAt), selects: event.shiftKey, hasMoved: false };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = event => {
  const [at, before] = [pixelOf(event), view.hovered];
  if (drag) drag.hasMoved ||= Math.hypot(at[0] - drag.from[0], at[1] - drag.from[1]) > DRAG_PIXELS;
  if (!drag?.hasMoved) view.hovered = soundAt(event);
  else if (drag.selects) view.box = [drag.from, at];
  else view.centre = at.map(frame().placeAt).map((place, axis) => view.centre[axis] + drag.grip[axis] - place);
  if (drag || view.hovered !== before) redraw();
};
canvas.onpointerup = event => {
  const [sound, { x, y }, box] = [drag && !drag.hasMoved ? soundAt(event) : null, frame(), view.box];
  const isBetween = (at, axis) => (at - box[0][axis]) * (at - box[1][axis]) <= 0;
  if (box) {
    select([...view.selection, ...view.shown.filter(one => isBetween(x(one), 0) && isBetween(y(one), 1))]);
  } else if (sound !== null && drag.selects) {
    toggle(sound);
  } else if (sound !== null) {
    choose(sound);
    play(sound);
  }
  drag = view.box = null;
};
canvas.onpointerleave = canvas.onpointercancel = () => { drag = view.box = view.hovered = null; redraw(); };
canvas.onwheel = event => { event.preventDefault(); zoomBy(Math.exp(-event.deltaY / (event.deltaMode ? 12 : 400)), pixelOf(event)); };
canvas.onkeydown = event => {
  const withChosen = act => () => view.chosen !== null && act(view.chosen);
  const keys = {
    Enter: withChosen(play), " ": withChosen(play), s: withChosen(toggle), S: withChosen(toggle), Escape: () => element("player").pause(),
    "+": () => zoomBy(ZOOM_STEP), "=": () => zoomBy(ZOOM_STEP), "-": () => zoomBy(1 / ZOOM_STEP), 0: () => zoomBy(0),
  };
  const act = event.key in ARROWS ? () => step(ARROWS[event.key]) : keys[event.key];
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
};

element("zoom-in").onclick = () => zoomBy(ZOOM_STEP);
element("zoom-out").onclick = () => zoomBy(1 / ZOOM_STEP);
element("fit").onclick = () => zoomBy(0);
element("name").oninput = element("ranges").oninput = element("ranges").onchange = refilter;
element("select-all").onclick = () => select(view.shown);
element("clear").onclick = () => select([]);
element("copy").onclick = async () => {
  try {
    await navigator.clipboard.writeText(element("paths").value);
    element("copied").textContent = "Copied.";
  } catch {
    element("paths").select();
    element("copied").textContent = "The browser refused. Copy them from the box.";
  }
};
element("add-range").onclick = () => {
  const row = element("range").content.firstElementChild.cloneNode(true);
  offerColumns(row.firstElementChild, element("colour").selectedIndex);
  row.lastElementChild.onclick = () => { row.remove(); element("add-range").focus(); refilter(); };
  element("ranges").append(row);
  row.firstElementChild.focus();
  refilter();
};
for (const [id, first] of [["across", 0], ["up", 1], ["colour", hardness]]) {
  offerColumns(element(id), first);
  element(id).onchange = () => { replot(); if (id !== "colour") zoomBy(0); };
}
element("ramp").style.background = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(shade)})`;
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").onchange = redraw;
replot();
select([]);

// Draws the sounds, and says what lies where.

const canvas = element("plot");
const MARGIN = { left: 72, right: 16, top: 16, bottom: 48 };
const SHADES = 24;
const MOST_ZOOM = 500;
const REACH_PIXELS = 14;

const view = {
  /** The columns that are plotted, and each sound's place along them. */
  axes: [], colour: null,
  /** The sounds that pass the filters and have a place. */
  shown: [],
  zoom: 1, centre: [0.5, 0.5],
  chosen: null, hovered: null, neighbours: [], selection: new Set(),
  /** The corners of a selection that is being dragged out. */
  box: null,
};

/** From blue to orange, which stay apart for colour-blind eyes and on both backgrounds. @type {(share: number) => string} */
const shade = share => `oklch(${0.56 + 0.2 * share} 0.15 ${265 - 200 * share})`;

/** Places a column's values from 0 to 1, with so many percent at each end left outside. @type {(column: object, outer?: number) => object} */
function scaleOf(column, outer = 0) {
  const sorted = Float64Array.from(column.values.filter(value => value !== null)).sort();
  const [to, from] = column.is_logarithmic && sorted[0] > 0 ? [Math.log, Math.exp] : [Number, Number];
  const skipped = Math.floor(sorted.length * outer / 100);
  const [low, high] = [to(sorted[skipped]), to(sorted.at(-1 - skipped))];
  const places = Float32Array.from(column.values, value => value === null ? NaN : high > low ? (to(value) - low) / (high - low) : 0.5);
  return { column, places, isLinear: to === Number, valueAt: place => from(low + place * (high - low)), placeOf: value => (to(value) - low) / (high - low) };
}

/** Round values from one place to another. @type {(scale: object, ends: number[]) => number[]} */
function ticksOf(scale, ends) {
  const [low, high] = ends.map(scale.valueAt);
  if (!(high > low)) return [];
  const multiples = (from, to) => [1, 2, 5].flatMap(digit => Array.from({ length: to - from + 1 }, (_, index) => digit * 10 ** (from + index)));
  const decade = value => Math.floor(Math.log10(value));
  if (!scale.isLinear && high > 8 * low) return multiples(decade(low), decade(high)).filter(value => value >= low && value <= high);
  const least = (high - low) / 8;
  const step = Math.min(...multiples(decade(least), decade(least) + 1).filter(one => one >= least));
  return Array.from({ length: 9 }, (_, index) => (Math.ceil(low / step) + index) * step).filter(value => value <= high);
}

/** Measures the canvas once, and converts between places and pixels. @type {() => object} */
function frame() {
  const [width, height] = [canvas.clientWidth - MARGIN.left - MARGIN.right, canvas.clientHeight - MARGIN.top - MARGIN.bottom];
  const middle = [MARGIN.left + width / 2, MARGIN.top + height / 2];
  const sizes = [0.94 * view.zoom * width, -0.94 * view.zoom * height];
  const pixelAt = (place, axis) => middle[axis] + (place - view.centre[axis]) * sizes[axis];
  const placeAt = (pixel, axis) => view.centre[axis] + (pixel - middle[axis]) / sizes[axis];
  const [x, y] = view.axes.map((scale, axis) => sound => pixelAt(scale.places[sound], axis));
  return { width, height, x, y, pixelAt, placeAt };
}

/** The shown sound whose offset from a pixel costs least, if that is under `most`. @type {(at: number[], cost: Function, most: number) => number | null} */
function cheapest(at, cost, most) {
  const { x, y } = frame();
  let best = null;
  for (const sound of view.shown) {
    const own = cost(x(sound) - at[0], y(sound) - at[1], sound);
    if (own < most) [best, most] = [sound, own];
  }
  return best;
}

/** Keeps the place under a pixel, or the chosen sound, where it is. @type {(factor: number, at?: number[]) => void} */
function zoomBy(factor, at) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1), MOST_ZOOM);
  const own = view.axes.map((scale, axis) => scale.places[view.chosen] || view.centre[axis]);
  const fixed = at ? at.map(frame().placeAt) : own;
  view.centre = view.centre.map((centre, axis) => zoom === 1 ? 0.5 : fixed[axis] + (centre - fixed[axis]) * view.zoom / zoom);
  view.zoom = zoom;
  redraw();
}

let isDue = false;
function redraw() {
  if (!isDue) requestAnimationFrame(() => { isDue = false; draw(); });
  isDue = true;
}

function draw() {
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map(size => size * devicePixelRatio);
  const [pen, style, area] = [canvas.getContext("2d"), getComputedStyle(canvas), frame()];
  const colour = name => style.getPropertyValue(`--${name}`);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  drawAxes(pen, area, colour);
  pen.beginPath();
  pen.rect(MARGIN.left, MARGIN.top, area.width, area.height);
  pen.clip();
  drawMarks(pen, area, colour, drawPoints(pen, area, colour));
}

/** @type {(pen: CanvasRenderingContext2D, area: object, colour: Function) => void} */
function drawAxes(pen, { width, height, pixelAt, placeAt }, colour) {
  const label = (text, x, y, align, name) => { [pen.textAlign, pen.fillStyle] = [align, colour(name)]; pen.fillText(text, x, y); };
  const edges = [[MARGIN.left, MARGIN.left + width], [MARGIN.top + height, MARGIN.top]];
  view.axes.forEach((scale, axis) => {
    for (const value of ticksOf(scale, edges[axis].map(edge => placeAt(edge, axis)))) {
      const [at, text] = [Math.round(pixelAt(scale.placeOf(value), axis)), Number(value.toPrecision(6))];
      pen.fillStyle = colour("line");
      pen.fillRect(...axis ? [MARGIN.left, at, width, 1] : [at, MARGIN.top, 1, height]);
      label(text, ...axis ? [MARGIN.left - 6, at + 4, "right"] : [at, MARGIN.top + height + 16, "center"], "dim");
    }
  });
  label(titled(view.axes[0].column), MARGIN.left + width / 2, MARGIN.top + height + 38, "center", "text");
  pen.rotate(-Math.PI / 2);
  label(titled(view.axes[1].column), -MARGIN.top - height / 2, 18, "center", "text");
  pen.rotate(Math.PI / 2);
}

/** Gives their radius. @type {(pen: CanvasRenderingContext2D, area: object, colour: Function) => number} */
function drawPoints(pen, { x, y, width, height }, colour) {
  const isInside = sound => x(sound) > 0 && y(sound) > 0 && x(sound) < MARGIN.left + width && y(sound) < MARGIN.top + height;
  const inside = view.shown.filter(isInside);
  const radius = Math.min(Math.max(90 / Math.sqrt(inside.length), 1.5), 5);
  const byShade = Array.from({ length: SHADES + 2 }, () => []);
  for (const sound of inside) {
    const step = Math.round(Math.min(Math.max(view.colour.places[sound], 0), 1) * (SHADES - 1));
    byShade[view.selection.has(sound) ? SHADES + 1 : Number.isNaN(step) ? SHADES : step].push(sound);
  }
  byShade.forEach((sounds, step) => {
    pen.fillStyle = step < SHADES ? shade(step / (SHADES - 1)) : colour(step > SHADES ? "mark" : "dim");
    for (const sound of sounds) {
      // Squares are much quicker to draw, and look the same when small. They also mark the selection.
      if (radius < 2.5 || step > SHADES) {
        pen.fillRect(x(sound) - radius, y(sound) - radius, 2 * radius, 2 * radius);
      } else {
        pen.beginPath();
        pen.arc(x(sound), y(sound), radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
  });
  return radius;
}

/** @type {(pen: CanvasRenderingContext2D, area: object, colour: Function, radius: number) => void} */
function drawMarks(pen, { x, y, width }, colour, radius) {
  const ring = (sound, name, lineWidth) => {
    [pen.strokeStyle, pen.lineWidth] = [colour(name), lineWidth];
    pen.beginPath();
    pen.arc(x(sound), y(sound), radius + 2 + lineWidth, 0, 2 * Math.PI);
    pen.stroke();
  };
  view.neighbours.forEach(({ sound }) => ring(sound, "dim", 1));
  if (view.chosen !== null) ring(view.chosen, "text", 2.5);
  if (view.box) {
    const [[left, top], [right, bottom]] = view.box;
    [pen.strokeStyle, pen.lineWidth] = [colour("mark"), 1];
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  const named = view.hovered ?? view.chosen;
  if (named === null) return;
  const side = x(named) > MARGIN.left + width / 2 ? -1 : 1;
  const text = [names[named], x(named) + side * (radius + 9), y(named) + 4];
  [pen.textAlign, pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [side < 0 ? "right" : "left", colour("text"), colour("card"), 4];
  pen.strokeText(...text);
  pen.fillText(...text);
}


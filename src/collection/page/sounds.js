// The sounds: their values, their distances, and playing them.

const element = id => document.getElementById(id);
const { paths, links, columns, kept, signatures, terms, power } = JSON.parse(element("data").textContent);
const everySound = paths.map((_, sound) => sound);
const NEAREST = 8;
// The endings of formats that some browsers lack.
const MEDIA_TYPES = { aif: "audio/aiff", aiff: "audio/aiff", aifc: "audio/aiff", caf: "audio/x-caf", w64: "audio/x-w64", ogg: "audio/ogg" };

/** The paths, without the folder that all of them are in. @type {string[]} */
const names = (() => {
  let folder = paths[0].replace(/[^/\\]*$/, "");
  while (!paths.every(path => path.startsWith(folder))) folder = folder.replace(/[^/\\]*[/\\]$/, "");
  return paths.map(path => path.slice(folder.length));
})();

/** @type {(value: number | null) => string} */
const formatted = value => value === null ? "–" : String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));

/** @type {(column: object) => string} */
const titled = column => column.unit ? `${column.label} (${column.unit})` : column.label;

/** As `Signature::distance` has it. @type {(a: number, b: number) => number} */
function distance(a, b) {
  const length = signatures.length / paths.length;
  let [sum, place] = [0, 0];
  for (const [count, weight] of terms) {
    let squares = 0;
    for (const end = place + count; place < end; place++) {
      squares += (signatures[a * length + place] - signatures[b * length + place]) ** 2;
    }
    sum += weight * (squares / 1e6) ** (power / 2);
  }
  return sum;
}

/** @type {(sound: number, among: number[]) => {sound: number, distance: number}[]} */
function nearestTo(sound, among) {
  const others = among.filter(other => other !== sound).map(other => ({ sound: other, distance: distance(sound, other) }));
  return others.sort((a, b) => a.distance - b.distance).slice(0, NEAREST);
}

/** @type {(sound: number) => void} */
function play(sound) {
  const [player, status] = [element("player"), element("playback")];
  const ending = names[sound].split(".").pop().toLowerCase();
  const isLacking = Object.hasOwn(MEDIA_TYPES, ending) && !player.canPlayType(MEDIA_TYPES[ending]);
  [status.textContent, status.className, player.src] = ["", "", links[sound]];
  player.play().catch(error => {
    // Another sound has taken its place.
    if (error.name === "AbortError") return;
    status.className = "failed";
    status.textContent = isLacking
      ? `This browser cannot play ${ending.toUpperCase()} files.`
      : "This browser cannot play its format, or the file has moved since the map was made.";
  });
}


/* global COLOURS, add, addPlot, addTable, pageData */

/**
 * A span stands for some payloads in a row. Times count from the log's origin, and `silence` is the
 * longest between two of them. `values` has the least and the greatest of each of LANES, or nulls.
 * @typedef {[first: number, last: number, count: number, silence: number[], subbands: string, ...values: (number | null)[]]} Span
 * @typedef {{name: string, about: string, spans: Span[]}} Ue
 * @typedef {{t: number, time: string, ue: string, where: string, status: string, text: string, detail: string}} Row
 * @typedef {{n1: number, n2: number, ports: number, w: number[][]}} Precoder
 * @typedef {{files: string[], summary: string, clock: "none" | "seconds" | "day" | "date", origin: number,
 *   payloads: number, all_ues: number, ues: Ue[], rows: Row[]}} Log
 */

/** In the order of history.h. */
const LANES = ["CQI", "Rank", "RSRP, dBm", "SINR, dB", "Best beam (CRI or SSBRI)", "PMI beam i11", "PMI beam i12", "Groups omitted", "Refused"];
const VIRIDIS = ("440154 481a6c 472f7d 414487 39568c 31688e 2a788e 23888e " +
  "1f988b 22a884 35b779 54c568 7ad151 a5db36 d2e21b fde725").split(" ");
/** A silence of so many of the UE's usual intervals is a gap. */
const GAP_INTERVALS = 8;
const ROWS_AT_A_TIME = 200;

/** @type {Log} */
const log = pageData();
const hasDates = log.clock === "day" || log.clock === "date";
/** @type {{plots: Dygraph[], window: number[] | null, chosen: Row | null}} */
const view = {plots: [], window: null, chosen: null};

const toX = (/** @type {number} */ t) => (log.origin + t) * (hasDates ? 1000 : log.clock === "none" ? 1e5 : 1);

function clockAt(/** @type {number} */ x) {
  if (!hasDates) return log.clock === "none" ? `#${Math.round(x)}` : `${+x.toFixed(4)} s`;
  return new Date(x).toISOString().slice(log.clock === "date" ? 0 : 11, 23).replace("T", " ");
}

/** Splits the spans where they hold a gap, and marks those that follow one. */
function findGaps(/** @type {Span[]} */ spans) {
  const steps = spans.slice(1).map((s, i) => s[0] - spans[i][1]).filter((d) => d > 0).sort((a, b) => a - b);
  const limit = GAP_INTERVALS * (steps[Math.floor(0.75 * (steps.length - 1))] || Infinity);
  const parts = spans.flatMap((span) => {
    const [from, to] = span[3];
    return (to - from > limit ? [[span[0], from], [to, span[1]]] : [[span[0], span[1]]]).map(([a, b]) => ({a, b, span}));
  }).sort((p, q) => p.a - q.a);
  return parts.map((p, i) => ({...p, gapFrom: i && p.a - parts[i - 1].b > limit ? parts[i - 1].b : null}));
}

/** @typedef {ReturnType<typeof findGaps>} Parts */

/** A span is drawn from its greatest value down to its least and back, so no extreme is lost. */
function pointsOf(/** @type {Parts} */ parts, /** @type {number} */ lane) {
  /** @type {{point: Point, span?: Span}[]} */
  const marks = [];
  for (const {a, b, span, gapFrom} of parts) {
    const [low, high] = /** @type {(number | null)[]} */ (span.slice(5 + 2 * lane));
    if (gapFrom !== null) marks.push({point: [toX(gapFrom), NaN]});
    if (low === null) continue;
    marks.push({point: [toX(a), high], span});
    if (low !== high) marks.push({point: [toX((a + b) / 2), low], span});
    if (b > a) marks.push({point: [toX(b), high], span});
  }
  return marks;
}

/** @typedef {(canvas: CanvasRenderingContext2D, area: {y: number, h: number}, plot: Dygraph) => void} Painter */

/** @type {(parts: Parts) => Painter} */
const paintGaps = (parts) => (canvas, area, plot) => {
  canvas.fillStyle = "#e4e7eb";
  for (const {a, gapFrom} of parts) {
    if (gapFrom === null) continue;
    const left = plot.toDomXCoord(toX(gapFrom));
    canvas.fillRect(left, area.y, Math.max(plot.toDomXCoord(toX(a)) - left, 1), area.h);
  }
};

/** @type {(parts: Parts) => Painter} */
const paintSubbands = (parts) => (canvas, area, plot) => {
  paintGaps(parts)(canvas, area, plot);
  const cells = parts.filter((p) => p.span[4]).flatMap((p, i, all) => {
    const next = all[i + 1], end = next && next.gapFrom === null ? next.a : p.b;
    const left = plot.toDomXCoord(toX(p.a)), width = Math.max(plot.toDomXCoord(toX(end)) - left, 1) + 0.5;
    return [...p.span[4]].map((digit, band) => ({left, width, band, cqi: parseInt(digit, 16)}));
  });
  // The lowest come last, so that they show where several share a pixel.
  for (const {left, width, band, cqi} of cells.filter((c) => c.cqi >= 0).sort((p, q) => q.cqi - p.cqi)) {
    const top = plot.toDomYCoord(band + 1);
    canvas.fillStyle = "#" + VIRIDIS[cqi];
    canvas.fillRect(left, top, width, plot.toDomYCoord(band) - top + 0.5);
  }
};

function zoomTo(/** @type {number[] | null} */ range) {
  view.window = range;
  view.plots.forEach((plot) => plot.updateOptions({dateWindow: range || wholeWindow()}));
  listRows();
}

function wholeWindow() {
  const spans = log.ues[uePicker.selectedIndex].spans;
  const first = Math.min(...spans.map((s) => s[0])), last = Math.max(...spans.map((s) => s[1]));
  const margin = (toX(last) - toX(first)) / 100 || 1;
  return [toX(first) - margin, toX(last) + margin];
}

/**
 * @param {string} title
 * @param {ReturnType<typeof pointsOf>} marks
 * @param {Painter} underlayCallback
 * @param {(span: Span) => string} reading
 */
function addLane(title, marks, underlayCallback, reading, options = {}) {
  const x = hasDates ? {ticker: Dygraph.dateTicker, axisLabelFormatter: (/** @type {Date} */ d) => clockAt(+d).slice(-12).replace(".000", "")}
    : {axisLabelFormatter: clockAt};
  const y = {axisLabelWidth: 36, pixelsPerLabel: 16, axisLabelFormatter: (/** @type {number} */ v) => (v % 1 ? "" : String(v))};
  view.plots.push(addPlot(lanes, title, 104, marks.map((m) => m.point), {
    labels: ["x", "y"], labelsUTC: true, stepPlot: true, drawGapEdgePoints: true, drawPoints: marks.length < 100,
    dateWindow: wholeWindow(), underlayCallback, axes: {x: {...x, axisLabelWidth: 76, pixelsPerLabel: 84}, y},
    zoomCallback: (/** @type {number} */ from, /** @type {number} */ to) => zoomTo([from, to]),
    clickCallback: (/** @type {Event} */ _, /** @type {number} */ at) => chooseNearest(at),
    ...options,
  }, (line, row) => {
    const mark = row === undefined ? undefined : marks[row];
    if (mark && mark.span) line.textContent = `${clockAt(Number(mark.point[0]))}: ${reading(mark.span)}`;
  }));
}

function drawUe() {
  const ue = log.ues[uePicker.selectedIndex], parts = findGaps(ue.spans);
  const gaps = parts.filter((p) => p.gapFrom !== null).length;
  view.plots.splice(0).forEach((plot) => plot.destroy());
  view.window = null;
  lanes.textContent = "";
  add(lanes, "p", ue.about + (gaps ? `; ${gaps} gap${gaps > 1 ? "s" : ""}, in grey.` : ".") +
    " Drag to zoom, and click to choose a report.");
  LANES.forEach((title, lane) => {
    const marks = pointsOf(parts, lane), isCount = lane >= LANES.length - 2;
    const values = marks.filter((m) => m.span).map((m) => Number(m.point[1]));
    if (!values.some((v) => v || !isCount)) return;
    const valueRange = lane ? [Math.min(...values) - 0.5, Math.max(...values) + 0.5] : [0, 15];
    addLane(title, marks, paintGaps(parts), (span) => {
      const [low, high] = span.slice(5 + 2 * lane);
      return low === high ? String(low) : `${low} to ${high}, among ${span[2]} payloads`;
    }, {valueRange, colors: [COLOURS[Number(isCount)]]});
  });
  const bands = Math.max(...ue.spans.map((s) => s[4].length));
  if (bands) {
    addLane("Subband CQI, from dark (0) to yellow (15)", pointsOf(parts, 0), paintSubbands(parts),
      (span) => [...span[4]].map((digit) => (digit === "-" ? digit : parseInt(digit, 16))).join(" "),
      {valueRange: [0, bands], strokeWidth: 0, drawPoints: false, drawGapEdgePoints: false, highlightCircleSize: 0, drawGrid: false});
  }
}

function chooseNearest(/** @type {number} */ x) {
  const distance = (/** @type {Row} */ row) => Math.abs(toX(row.t) - x);
  const own = log.rows.filter((row) => row.ue === uePicker.value);
  if (own.length) choose(own.reduce((a, b) => (distance(b) < distance(a) ? b : a)));
}

/** Commas separate terms, which must all match. A number must be whole: "CQI 1" is not CQI 15. */
function matcher() {
  const terms = search.value.split(",").map((term) => term.trim()).filter(Boolean)
    .map((term) => new RegExp(term.replace(/[^\w\s]/g, "\\$&") + (/\d$/.test(term) ? "(?!\\d)" : ""), "i"));
  const [from, to] = view.window || [-Infinity, Infinity];
  return (/** @type {Row} */ row) => toX(row.t) >= from && toX(row.t) <= to &&
    [true, row.ue === uePicker.value, row.status !== "ok"][kindPicker.selectedIndex] &&
    terms.every((term) => term.test([row.time, row.ue, row.where, row.status, row.text].join(" ")));
}

function listRows(limit = ROWS_AT_A_TIME) {
  const matches = log.rows.filter(matcher());
  rowList.textContent = "";
  for (const row of matches.slice(0, limit)) {
    const line = add(rowList, "tr", "", row.status === "ok" ? "" : "refused");
    [row.time || clockAt(toX(row.t)), row.ue, row.where, row.status, row.text].forEach((text) => add(line, "td", text));
    line.tabIndex = 0;
    line.classList.toggle("chosen", row === view.chosen);
    line.onclick = () => choose(row, line);
    line.onkeydown = (event) => event.key === "Enter" && choose(row, line);
  }
  more.hidden = matches.length <= limit;
  more.onclick = () => listRows(4 * limit);
  count.textContent = `${matches.length} of ${log.rows.length} payloads match${view.window ? " within the zoom" : ""}.` +
    (log.rows.length < log.payloads ? ` The log has ${log.payloads}: the list is a sample that favours refusals, ` +
      "warnings and jumps in CQI. --from, --to and --rnti narrow it." : "");
}

/** A layer's gain towards (u, v) at half-wavelength spacing, over both polarizations. */
function gainTowards(/** @type {Precoder} */ p, /** @type {number[]} */ w, /** @type {number} */ u, /** @type {number} */ v) {
  const elements = p.n1 * p.n2, field = [0, 0, 0, 0];
  for (let port = 0; port < p.ports; port++) {
    const x = Math.floor(port / (2 * elements)) * p.n1 + Math.floor(port % elements / p.n2);
    const phase = -Math.PI * (x * u + port % p.n2 * v), side = 2 * (Math.floor(port / elements) % 2);
    field[side] += w[2 * port] * Math.cos(phase) - w[2 * port + 1] * Math.sin(phase);
    field[side + 1] += w[2 * port] * Math.sin(phase) + w[2 * port + 1] * Math.cos(phase);
  }
  return Math.hypot(...field) ** 2;
}

function drawPattern(/** @type {CanvasRenderingContext2D} */ canvas, /** @type {Precoder} */ p) {
  const degrees = Array.from({length: 181}, (_, i) => i - 90);
  const tilts = Array.from({length: p.n2 > 1 ? 4 * p.n2 : 1}, (_, i) => i / (2 * p.n2));
  const gains = p.w.map((w) => degrees.map((d) => Math.max(...tilts.map((v) => gainTowards(p, w, Math.sin(d * Math.PI / 180), v)))));
  const peak = Math.max(...gains.flat(), 1e-9);
  /** @type {(angle: number, radius: number) => [number, number]} */
  const at = (angle, radius) => [320 + 260 * radius * Math.sin(angle * Math.PI / 180), 310 - 260 * radius * Math.cos(angle * Math.PI / 180)];
  const stroke = (/** @type {string} */ colour, /** @type {[number, number][]} */ points) => {
    canvas.strokeStyle = colour;
    canvas.beginPath();
    points.forEach((point) => canvas.lineTo(...point));
    canvas.stroke();
  };
  for (const db of [0, 10, 20]) {
    stroke("#dde2e8", degrees.map((d) => at(d, 1 - db / 30)));
    canvas.fillText(`${-db} dB`, at(90, 1 - db / 30)[0], 340);
  }
  for (const d of degrees.filter((angle) => angle % 30 === 0)) {
    stroke("#dde2e8", [at(d, 0), at(d, 1)]);
    canvas.fillText(`${d}°`, ...at(d, 1.1));
  }
  gains.forEach((layer, l) => {
    stroke(canvas.fillStyle = COLOURS[l], layer.map((g, i) => at(degrees[i], Math.max(1 + Math.log10(g / peak + 1e-9) / 3, 0))));
    canvas.fillText(`layer ${l + 1}`, 40 + 78 * l, 372);
  });
}

function drawPorts(/** @type {CanvasRenderingContext2D} */ canvas, /** @type {Precoder} */ p) {
  const powers = Array.from({length: p.ports}, (_, i) => p.w.reduce((sum, w) => sum + w[2 * i] ** 2 + w[2 * i + 1] ** 2, 0));
  canvas.fillStyle = COLOURS[0];
  powers.forEach((power, i) => canvas.fillRect(20 + 600 * i / p.ports, 360, 480 / p.ports, -320 * power / Math.max(...powers)));
}

function addPrecoder(/** @type {HTMLElement} */ parent, /** @type {Precoder} */ p) {
  const figure = add(parent, "figure");
  const canvas = Object.assign(add(figure, "canvas"), {width: 640, height: 380}).getContext("2d");
  if (!canvas) return;
  Object.assign(canvas, {font: "20px system-ui", textAlign: "center", fillStyle: "#55606e", lineWidth: 3});
  (p.n1 ? drawPattern : drawPorts)(canvas, p);
  add(figure, "figcaption", p.n1 ? "The first precoder's beam pattern: in azimuth at the best elevation, with half-wavelength spacing."
    : "The first precoder's power by port. These ports have no beam pattern.");
}

/**
 * @param {Row} row
 * @param {HTMLElement} [line]
 */
async function choose(row, line) {
  view.chosen = row;
  Array.from(rowList.rows).forEach((other) => other.classList.toggle("chosen", other === line));
  const packed = new Blob([Uint8Array.from(atob(row.detail), (c) => c.charCodeAt(0))]);
  /** @type {{fields: string, precoder?: Precoder}} */
  const detail = await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).json();
  if (view.chosen !== row) return;
  chosen.textContent = "";
  add(chosen, "h2", `${row.where}, ${row.ue}`);
  add(chosen, "p", row.text);
  const columns = add(chosen, "div", "", "columns");
  add(add(columns, "div", "", "scroll"), "pre", detail.fields);
  if (detail.precoder) addPrecoder(columns, detail.precoder);
}

add(document.body, "p", log.files.join(", "));
const overview = add(document.body, "details");
add(overview, "summary", `Summary of ${log.payloads} payloads`);
add(add(overview, "div", "", "scroll"), "pre", log.summary);

const timeline = add(document.body, "section"), controls = add(timeline, "div", "", "bar");
const uePicker = add(controls, "select");
log.ues.forEach((ue) => add(uePicker, "option", ue.name));
add(controls, "button", "Whole log").onclick = () => zoomTo(null);
if (log.ues.length < log.all_ues) add(timeline, "p", `The first ${log.ues.length} UEs of ${log.all_ues} are drawn; --rnti picks others.`);
const lanes = add(timeline, "div");

const reports = add(document.body, "section"), filters = add(reports, "div", "", "bar");
const search = Object.assign(add(filters, "input"), {type: "search", placeholder: "Filter, such as: rank 2, CQI 1"});
const kindPicker = add(filters, "select");
["All payloads", "This UE's", "Refusals"].forEach((text) => add(kindPicker, "option", text));
const count = add(reports, "p");
const rowList = addTable(reports, ["Time", "UE", "File and line", "Status", "Reports"]);
const more = add(reports, "button", "Show more");
const chosen = Object.assign(add(document.body, "section"), {id: "chosen"});

search.oninput = kindPicker.onchange = () => listRows();
uePicker.onchange = () => {
  drawUe();
  listRows();
};
timeline.hidden = !log.ues.length;
chosen.hidden = !log.rows.length;
if (log.ues.length) drawUe();
view.chosen = log.rows[0];
listRows();
if (view.chosen) choose(view.chosen, rowList.rows[0]);

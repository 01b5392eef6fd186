/* global COLOURS, add, addPlot, addTable, pageData */

/**
 * A span stands for some payloads in a row. Times count from the log's origin, and `silence` is the
 * longest between two of them. `values` has the least and the greatest of each of LANES, or nulls.
 * @typedef {[first: number, last: number, count: number, silence: number[], subbands: string, ...values: (number | null)[]]} Span
 * @typedef {{name: string, about: string, spans: Span[]}} Ue
 * @typedef {{t: number, time: string, ue: string, where: string, status: string, text: string, detail: string}} Row
 * @typedef {{n1: number, n2: number, ports: number, w: number[][]}} Precoder
 * @typedef {{kind: string, ue: string, from: number, to: number, time: string, length: string, where: string, text: string}} Incident
 * @typedef {{files: string[], summary: string, clock: "none" | "seconds" | "day" | "date", origin: number,
 *   payloads: number, all_ues: number, ues: Ue[], rows: Row[], all_events: number, events: Incident[]}} Log
 */

/** In the order of history.h. */
const LANES = ["Rank × efficiency, bits per RE", "CQI", "Rank", "Uplink SINR by the log, dB", "RSRP, dBm", "SINR, dB",
  "Best beam (CRI or SSBRI)", "PMI beam i11", "PMI beam i12", "Groups omitted", "Failed in the PHY", "Refused"];
const [RATE, CQI] = [0, 1];
/** From here on, a lane counts faults and is left out when it has none. */
const FIRST_FAULT_LANE = LANES.indexOf("Groups omitted");
const LOST_LANES = [LANES.indexOf("Failed in the PHY"), LANES.indexOf("Refused")];
/** Events of these kinds cost the UE data or CSI, and are shaded. The others are a line. */
const HARMFUL = ["fall", "PHY failures", "refusals", "silence"];
const VIRIDIS = ("440154 481a6c 472f7d 414487 39568c 31688e 2a788e 23888e " +
  "1f988b 22a884 35b779 54c568 7ad151 a5db36 d2e21b fde725").split(" ");
/** A silence of so many of the UE's usual intervals is a gap. */
const GAP_INTERVALS = 8;
const ROWS_AT_A_TIME = 200;
const ALL_UES = "All UEs";

/** @type {Log} */
const log = pageData();
const hasDates = log.clock === "day" || log.clock === "date";
/** @type {{plots: Dygraph[], ue: Ue | null, window: number[] | null, chosen: Row | null}} */
const view = {plots: [], ue: null, window: null, chosen: null};
const shownUes = () => (view.ue ? [view.ue] : log.ues);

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

/** A point has a span's least and greatest value. It is drawn as a band, which lasts until the next point. */
function pointsOf(/** @type {Parts} */ parts, /** @type {number} */ lane) {
  /** @type {{point: Point, span?: Span}[]} */
  const marks = [];
  parts.forEach(({a, b, span, gapFrom}, i) => {
    const [low, high] = /** @type {(number | null)[]} */ (span.slice(5 + 2 * lane));
    const next = parts[i + 1];
    if (gapFrom !== null) marks.push({point: [toX(gapFrom), NaN, NaN]});
    // Where every payload was lost, the last value is not drawn on.
    if (low === null && LOST_LANES.some((lost) => span[5 + 2 * lost] === 1)) marks.push({point: [toX(a), NaN, NaN]});
    if (low === null) return;
    marks.push({point: [toX(a), low, high], span});
    if (b > a && (!next || next.gapFrom !== null)) marks.push({point: [toX(b), low, high], span});
  });
  return marks;
}

/** @typedef {ReturnType<typeof pointsOf>} Marks */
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

/** @type {(ue: Ue, labelled: boolean) => Painter} */
const paintEvents = (ue, labelled) => (canvas, area, plot) => {
  let labelEnd = -Infinity;
  canvas.font = "11px system-ui";
  for (const event of log.events.filter((e) => e.ue === ue.name).sort((p, q) => p.from - q.from)) {
    const isHarmful = HARMFUL.includes(event.kind), left = plot.toDomXCoord(toX(event.from));
    const width = isHarmful ? Math.max(plot.toDomXCoord(toX(event.to)) - left, 2) : 1;
    canvas.fillStyle = isHarmful ? "#d55e0040" : "#55606e";
    canvas.fillRect(left, area.y, width, area.h);
    if (!labelled || left < labelEnd) continue;
    canvas.fillStyle = "#8f3000";
    canvas.fillText(event.kind, left + width + 3, area.y + area.h - 4);
    labelEnd = left + width + 3 + canvas.measureText(event.kind).width;
  }
};

/** @type {(marks: Marks, colour: string) => Painter} */
const paintBands = (marks, colour) => (canvas, _, plot) => {
  const bands = new Path2D(), levels = new Path2D();
  marks.forEach(({point: [x, low, high], span}, i) => {
    if (!span) return;
    const left = plot.toDomXCoord(Number(x)), top = plot.toDomYCoord(Number(high)), bottom = plot.toDomYCoord(Number(low));
    const next = marks[i + 1], width = Math.max(next ? plot.toDomXCoord(Number(next.point[0])) - left : 3, 1);
    (low === high ? levels : bands).rect(left, top - 1, width, bottom - top + 2);
    // A step between two points is the one vertical line that joins them.
    if (!next || !next.span) return;
    const from = Math.min(bottom, plot.toDomYCoord(Number(next.point[1]))), to = Math.max(top, plot.toDomYCoord(Number(next.point[2])));
    if (to > from) levels.rect(left + width - 0.5, from, 1, to - from);
  });
  canvas.fillStyle = colour + "90";
  canvas.fill(bands);
  canvas.fillStyle = colour;
  canvas.fill(levels);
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
  const spans = shownUes().flatMap((ue) => ue.spans);
  const first = Math.min(...spans.map((s) => s[0])), last = Math.max(...spans.map((s) => s[1]));
  const margin = (toX(last) - toX(first)) / 100 || 1;
  return [toX(first) - margin, toX(last) + margin];
}

/**
 * The painters draw the data. Dygraphs gives the axes, the zoom and the point under the mouse.
 * @param {Ue} ue
 * @param {string} title
 * @param {Marks} marks
 * @param {Painter[]} painters
 * @param {(span: Span) => string} reading
 */
function addLane(ue, title, marks, painters, reading, options = {}) {
  const x = hasDates ? {ticker: Dygraph.dateTicker, axisLabelFormatter: (/** @type {Date} */ d) => clockAt(+d).slice(-12).replace(".000", "")}
    : {axisLabelFormatter: clockAt};
  const y = {axisLabelWidth: 36, pixelsPerLabel: 16, axisLabelFormatter: (/** @type {number} */ v) => (v % 1 ? "" : String(v))};
  /** @type {Painter} */
  const underlayCallback = (...all) => painters.forEach((paint) => paint(...all));
  view.plots.push(addPlot(lanes, title, shownUes().length > 8 ? 76 : 104, marks.map((m) => m.point), {
    labels: ["x", "least", "most"], labelsUTC: true, strokeWidth: 0, pointSize: 0,
    dateWindow: wholeWindow(), underlayCallback, axes: {x: {...x, axisLabelWidth: 76, pixelsPerLabel: 84}, y},
    zoomCallback: (/** @type {number} */ from, /** @type {number} */ to) => zoomTo([from, to]),
    clickCallback: (/** @type {Event} */ _, /** @type {number} */ at) => {
      chooseNearest(ue.name, at).then(() => chosen.scrollIntoView({block: "nearest"}));
    },
    ...options,
  }, (line, row) => {
    const mark = row === undefined ? undefined : marks[row];
    if (mark && mark.span) line.textContent = `${clockAt(Number(mark.point[0]))}: ${reading(mark.span)}`;
  }));
}

/** Returns whether the UE has anything to draw in that lane. */
function drawLane(/** @type {Ue} */ ue, /** @type {Parts} */ parts, /** @type {number} */ lane, title = LANES[lane]) {
  const marks = pointsOf(parts, lane), isFault = lane >= FIRST_FAULT_LANE, colour = COLOURS[Number(isFault)];
  const values = marks.filter((m) => m.span).flatMap((m) => m.point.slice(1).map(Number));
  if (!values.some((v) => v || !isFault)) return false;
  const valueRange = lane === CQI ? [0, 15] : [lane === RATE ? 0 : Math.min(...values) - 0.5, Math.max(...values) + 0.5];
  const painters = [paintGaps(parts), paintEvents(ue, !view.ue || !view.plots.length), paintBands(marks, colour)];
  addLane(ue, title, marks, painters, (span) => {
    const [low, high] = span.slice(5 + 2 * lane);
    return low === high ? String(low) : `${low} to ${high}, among ${span[2]} payloads`;
  }, {valueRange, colors: [colour]});
  return true;
}

function drawUe(/** @type {Ue} */ ue) {
  const parts = findGaps(ue.spans), gaps = parts.filter((p) => p.gapFrom !== null).length;
  add(lanes, "p", ue.about + (gaps ? `; ${gaps} gap${gaps > 1 ? "s" : ""}, in grey.` : ".") +
    " Drag to zoom, and click to choose a report.");
  LANES.forEach((_, lane) => drawLane(ue, parts, lane));
  const bands = Math.max(...ue.spans.map((s) => s[4].length));
  if (bands) {
    addLane(ue, "Subband CQI, from dark (0) to yellow (15)", pointsOf(parts, CQI), [paintSubbands(parts)],
      (span) => [...span[4]].map((digit) => (digit === "-" ? digit : parseInt(digit, 16))).join(" "),
      {valueRange: [0, bands], highlightCircleSize: 0, drawGrid: false});
  }
}

/** Each UE has the first lane that it has anything in. Those with the worst events come first. */
function drawAllUes() {
  const place = (/** @type {Ue} */ ue) => (log.events.findIndex((e) => e.ue === ue.name) + 1) || log.events.length + 1;
  add(lanes, "p", "Events are shaded. Choose an event or a UE for its other plots. Drag to zoom, and click to choose a report.");
  for (const ue of [...log.ues].sort((a, b) => place(a) - place(b))) {
    const parts = findGaps(ue.spans);
    LANES.some((title, lane) => drawLane(ue, parts, lane, `${ue.name}: ${title}`));
  }
}

/** Any name that is not of a drawn UE shows them all. */
function showUe(/** @type {string} */ name) {
  view.ue = log.ues.find((ue) => ue.name === name) || (log.ues.length === 1 ? log.ues[0] : null);
  uePicker.value = view.ue ? view.ue.name : ALL_UES;
  view.plots.splice(0).forEach((plot) => plot.destroy());
  lanes.textContent = "";
  if (view.ue) drawUe(view.ue);
  else drawAllUes();
}

function showEvent(/** @type {Incident} */ event, /** @type {HTMLElement} */ line) {
  const [from, to] = [toX(event.from), toX(event.to)];
  const margin = Math.max((to - from) / 2, log.clock === "none" ? 20 : toX(0.5) - toX(0));
  Array.from(eventList.rows).forEach((other) => other.classList.toggle("chosen", other === line));
  showUe(event.ue);
  zoomTo([from - margin, to + margin]);
  // The list may be a sample, and its nearest row could then be from before the event.
  const inside = log.rows.find((row) => row.ue === event.ue && row.t > event.from - 1e-6 && row.t <= event.to);
  chooseNearest(event.ue, inside ? toX(inside.t) : from);
  timeline.scrollIntoView({block: "start"});
}

/** @type {(line: HTMLElement, action: () => void) => void} */
function makeChoosable(line, action) {
  line.tabIndex = 0;
  line.onclick = action;
  line.onkeydown = (event) => event.key === "Enter" && action();
}

function listEvents() {
  for (const event of log.events) {
    const line = add(eventList, "tr", "", HARMFUL.includes(event.kind) ? "refused" : "");
    [event.ue, event.time, event.length, event.where, event.text].forEach((text) => add(line, "td", text));
    makeChoosable(line, () => showEvent(event, line));
  }
}

/** Also scrolls the list to it, where the filters let it be listed. */
async function chooseNearest(/** @type {string} */ name, /** @type {number} */ x) {
  const distance = (/** @type {Row} */ row) => Math.abs(toX(row.t) - x);
  const own = log.rows.filter((row) => row.ue === name);
  if (!own.length) return;
  const nearest = own.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  const index = log.rows.filter(matcher()).indexOf(nearest);
  listRows(index + ROWS_AT_A_TIME);
  const line = rowList.rows[index], frame = rowList.closest(".scroll");
  if (line && frame) frame.scrollTop += line.getBoundingClientRect().top - frame.getBoundingClientRect().top - frame.clientHeight / 2;
  await choose(nearest, line);
}

/** Commas separate terms, which must all match. A number must be whole: "CQI 1" is not CQI 15. */
function matcher() {
  const terms = search.value.split(",").map((term) => term.trim()).filter(Boolean)
    .map((term) => new RegExp(term.replace(/[^\w\s]/g, "\\$&") + (/\d$/.test(term) ? "(?!\\d)" : ""), "i"));
  const [from, to] = view.window || [-Infinity, Infinity];
  return (/** @type {Row} */ row) => toX(row.t) >= from && toX(row.t) <= to &&
    [true, !view.ue || row.ue === view.ue.name, row.status !== "ok"][kindPicker.selectedIndex] &&
    terms.every((term) => term.test([row.time, row.ue, row.where, row.status, row.text].join(" ")));
}

function listRows(limit = ROWS_AT_A_TIME) {
  const matches = log.rows.filter(matcher());
  rowList.textContent = "";
  for (const row of matches.slice(0, limit)) {
    const line = add(rowList, "tr", "", row.status === "ok" ? "" : "refused");
    [row.time || clockAt(toX(row.t)), row.ue, row.where, row.status, row.text].forEach((text) => add(line, "td", text));
    line.classList.toggle("chosen", row === view.chosen);
    makeChoosable(line, () => choose(row, line));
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
  const patterns = groupEqualPatterns(gains, peak);
  // Later patterns are thinner, so that those under them still show.
  patterns.forEach(({gain, layers}, n) => {
    canvas.lineWidth = 2 + 4 * (patterns.length - 1 - n) / Math.max(patterns.length - 1, 1);
    stroke(canvas.fillStyle = COLOURS[n], gain.map((g, i) => at(degrees[i], Math.max(1 + Math.log10(g / peak + 1e-9) / 3, 0))));
    canvas.fillText(`layer${layers.length > 1 ? "s" : ""} ${layers.join(", ")}`, 640 * (n + 0.5) / patterns.length, 372);
  });
  canvas.canvas.dataset.layers = patterns.map((pattern) => pattern.layers.join(",")).join(" ");
}

/** Layers that differ only in their polarizations' phase have one pattern, which is drawn once for all. */
function groupEqualPatterns(/** @type {number[][]} */ gains, /** @type {number} */ peak) {
  /** @type {{gain: number[], layers: number[]}[]} */
  const patterns = [];
  gains.forEach((gain, l) => {
    const equal = patterns.find((p) => p.gain.every((g, i) => Math.abs(g - gain[i]) < peak / 50));
    if (equal) equal.layers.push(l + 1);
    else patterns.push({gain, layers: [l + 1]});
  });
  return patterns;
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

const events = Object.assign(add(document.body, "section"), {id: "events"});
add(events, "h2", log.events.length ? "Events, worst first" : "No events");
add(events, "p", !log.events.length ? "No UE had a lasting fall, a run of lost payloads, a silence or a change of beam or configuration."
  : "Choose one to zoom to it." + (log.all_events > log.events.length ? ` These are the worst of each kind, of ${log.all_events} in all.` : ""));
const eventList = addTable(events, ["UE", "Time", "Length", "File and line", "What happened"]);

const timeline = add(document.body, "section"), controls = add(timeline, "div", "", "bar");
const uePicker = add(controls, "select");
[...(log.ues.length > 1 ? [ALL_UES] : []), ...log.ues.map((ue) => ue.name)].forEach((name) => add(uePicker, "option", name));
add(controls, "button", "Whole log").onclick = () => zoomTo(null);
if (log.ues.length < log.all_ues) add(timeline, "p", `The first ${log.ues.length} UEs of ${log.all_ues} are drawn; --rnti picks others.`);
const lanes = add(timeline, "div");

const reports = Object.assign(add(document.body, "section"), {id: "reports"}), filters = add(reports, "div", "", "bar");
const search = Object.assign(add(filters, "input"), {type: "search", placeholder: "Filter, such as: rank 2, CQI 1"});
const kindPicker = add(filters, "select");
["All payloads", "This UE's", "Refused or failed"].forEach((text) => add(kindPicker, "option", text));
const count = add(reports, "p");
const rowList = addTable(reports, ["Time", "UE", "File and line", "Status", "Reports"]);
const more = add(reports, "button", "Show more");
const chosen = Object.assign(add(document.body, "section"), {id: "chosen"});

search.oninput = kindPicker.onchange = () => listRows();
uePicker.onchange = () => {
  showUe(uePicker.value);
  zoomTo(view.window);
};
events.classList.toggle("empty", !log.events.length);
listEvents();
timeline.hidden = !log.ues.length;
chosen.hidden = !log.rows.length;
if (log.ues.length) showUe(ALL_UES);
view.chosen = log.rows[0];
listRows();
if (view.chosen) choose(view.chosen, rowList.rows[0]);

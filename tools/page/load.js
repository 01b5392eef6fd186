/* global COLOURS, add, addPlot, addTable, pageData */

/**
 * A run in real time has `sum_rate` and latencies; one in closed loop has goodputs.
 * @typedef {{latency_us: {p50: number, p99: number}, slots: number, missed_deadlines: number}} Timing
 * @typedef {Timing & {wrong_answers: number, reports_per_second: number, echo?: Timing,
 *   sum_rate?: {multi_user: number, single_user: number, judged: number},
 *   goodput?: number, single_user_goodput: number, edge_goodput: number, single_user_edge_goodput: number,
 *   bler: number, single_user_bler: number, layers: number}} Results
 * @typedef {Record<string, string | number>} Settings
 * @typedef {Results & {codebook: string, sweep?: Settings, settings: Settings, cells: number,
 *   feedback_bits: number, ideal_prediction: boolean, builtin?: Results}} Run
 * @typedef {{series: string, kind: string, x: number, y: number}} Mark
 */

const SINGLE_USER = "one UE at a time";
/** @type {Record<string, string>} */
const AXES = {
  "snr": "SNR, dB", "speed-kmh": "speed, km/h", "ues": "UEs in a cell", "rx": "receive antennas",
  "period": "slots between reports", "delay": "slots from measuring to reporting", "target-bler": "target BLER",
};
/** Keys whose values are names rather than amounts. Those runs are compared by their feedback bits. */
const BY_BITS = ["codebook", "combination", "report"];
const OFFERED_LOAD = ["cells", "ues", "period", "slot-us"];

/**
 * The codebook, and what else was swept but does not lie along the axis.
 * @param {Run} run
 * @param {string[]} along
 */
function seriesOf(run, along) {
  const others = Object.entries(run.sweep || {}).filter(([key]) => key !== "codebook" && !along.includes(key));
  return [run.codebook, ...others.map(([key, value]) => `${key}=${value}`)].join(" ");
}

/**
 * The rate of each scheduler in a run, by its name.
 * @param {Run} run
 * @returns {[string, number][]}
 */
function ratesOf(run) {
  const rate = (/** @type {Results} */ r) => (r.sum_rate ? r.sum_rate.multi_user : Number(r.goodput));
  /** @type {[string, number][]} */
  const pairings = run.builtin ? [["--pair-server", rate(run)], ["nrcsi", rate(run.builtin)]] : [["MU-MIMO", rate(run)]];
  return [...pairings, [SINGLE_USER, run.sum_rate ? run.sum_rate.single_user : run.single_user_goodput]];
}

/**
 * The lines of one series share a colour, and differ in their dashes.
 * @param {string} title
 * @param {string} xlabel
 * @param {Mark[]} marks
 */
function plotMarks(title, xlabel, marks, logscale = false) {
  const unique = (/** @type {(mark: Mark) => any} */ of) => [...new Set(marks.map(of))];
  const nameOf = (/** @type {Mark} */ m) => `${m.series}, ${m.kind}`;
  const names = unique(nameOf), series = unique((m) => m.series), kinds = unique((m) => m.kind);
  const xs = unique((m) => m.x).sort((a, b) => a - b);
  const styles = names.map((name) => {
    const mark = marks.filter((m) => nameOf(m) === name)[0];
    const dashes = mark.kind === SINGLE_USER ? 1 : [0, 2, 1][kinds.indexOf(mark.kind)];
    return {color: COLOURS[series.indexOf(mark.series) % COLOURS.length],
      strokePattern: [null, [7, 4], [2, 3]][dashes], sign: ["━", "╍", "┉"][dashes]};
  });
  /** @type {Point[]} */
  const points = xs.map((x) => [x, ...names.map(() => null)]);
  marks.forEach((m) => (points[xs.indexOf(m.x)][1 + names.indexOf(nameOf(m))] = m.y));
  const options = {
    labels: ["x", ...names], xlabel, logscale, includeZero: !logscale, drawPoints: true, pointSize: 3,
    connectSeparatedPoints: true, xRangePad: 20, axes: {y: {axisLabelWidth: 44}},
    colors: styles.map((style) => style.color),
    series: Object.fromEntries(names.map((name, i) => [name, {strokePattern: styles[i].strokePattern}])),
    dateWindow: xs.length > 1 ? undefined : [0, 2 * xs[0] || 1],
  };
  addPlot(add(document.body, "section"), title, 280, points, options, (line, row) => {
    if (row !== undefined) add(line, "span", `at ${+xs[row].toPrecision(4)}:`);
    names.forEach((name, i) => {
      const y = row === undefined ? null : points[row][1 + i];
      add(line, "span", `${styles[i].sign} ${name}${y === null ? "" : " " + y.toFixed(1)} `).style.color = styles[i].color;
    });
  });
}

/**
 * For runs that differ in no amount, one run among them.
 * @param {string} title
 * @param {Run[]} runs
 */
function drawBars(title, runs) {
  const section = add(document.body, "section");
  const most = Math.max(...runs.flatMap(ratesOf).map(([, rate]) => rate), 1e-9);
  add(section, "h3", title);
  runs.forEach((run, i) => ratesOf(run).forEach(([kind, rate]) => {
    const row = add(section, "div", "", "rate");
    add(row, "span", `${seriesOf(run, [])}, ${kind}`);
    const bar = add(add(row, "div"), "div", rate.toFixed(1));
    bar.style.width = `${100 * rate / most}%`;
    bar.style.background = kind === SINGLE_USER ? "#6b7683" : COLOURS[i % COLOURS.length];
  }));
}

/** @param {Run[]} runs */
function drawRates(runs) {
  const what = runs[0].sum_rate ? "Shannon's bound on the sum rate" : "Goodput";
  const swept = Object.keys(runs[0].sweep || {}), amounts = swept.filter((key) => !BY_BITS.includes(key));
  const marks = (/** @type {string[]} */ along, /** @type {(run: Run) => number} */ x) =>
    runs.flatMap((run) => ratesOf(run).map(([kind, y]) => ({series: seriesOf(run, along), kind, x: x(run), y})));
  for (const key of amounts) {
    const axis = AXES[key] || key;
    plotMarks(`${what} against ${axis.split(",")[0]}, in bits per RE`, axis, marks([key], (run) => Number((run.sweep || {})[key])));
  }
  if (swept.includes("combination") || swept.includes("report")) {
    plotMarks(`${what} against feedback bits, in bits per RE`, "bits in a report", marks(BY_BITS, (run) => run.feedback_bits));
  } else if (!amounts.length) {
    drawBars(`${what}, in bits per RE`, runs);
  }
}

/** @param {Run[]} runs */
function drawLatency(runs) {
  const loadOf = (/** @type {Run} */ r) => String([r.cells, ...OFFERED_LOAD.map((key) => (r.sweep || {})[key])]);
  if (!runs[0].sum_rate || new Set(runs.map(loadOf)).size < 2) return;
  plotMarks("Latency against load, in µs", "reports per second", runs.flatMap((r) => {
    const at = {series: seriesOf(r, OFFERED_LOAD), x: Number(r.reports_per_second.toPrecision(3))};
    return [{...at, kind: "p50", y: r.latency_us.p50}, {...at, kind: "p99", y: r.latency_us.p99},
      ...(r.echo ? [{...at, kind: "echo p99", y: r.echo.latency_us.p99}] : [])];
  }), true);
}

/**
 * @param {Results} r
 * @returns {Record<string, string | number>}
 */
function columnsOf(r) {
  const percent = (/** @type {number} */ share) => `${(100 * share).toFixed(1)}%`;
  const missed = (/** @type {Timing | undefined} */ t) => (t ? percent(t.missed_deadlines / t.slots) : "-");
  if (r.sum_rate) {
    return {"Reports/s": r.reports_per_second.toFixed(0), "p50 µs": r.latency_us.p50, "p99 µs": r.latency_us.p99,
      "Missed": missed(r), "By the echo": missed(r.echo), "Sum rate": r.sum_rate.multi_user.toFixed(2),
      "One UE at a time": r.sum_rate.single_user.toFixed(2), "Wrong": r.wrong_answers};
  }
  return {"Goodput": Number(r.goodput).toFixed(2), "One UE at a time": r.single_user_goodput.toFixed(2),
    "Gain": r.single_user_goodput ? (Number(r.goodput) / r.single_user_goodput).toFixed(2) : "-",
    "BLER": percent(r.bler), "Layers": r.layers.toFixed(1), "5th-percentile UE": r.edge_goodput.toFixed(3),
    "The same, one at a time": r.single_user_edge_goodput.toFixed(3), "Wrong": r.wrong_answers};
}

/** @param {Run[]} runs */
function listRuns(runs) {
  const section = add(document.body, "section");
  add(section, "h2", "Runs");
  const body = addTable(section, ["Run", "Cells", "Bits", ...Object.keys(columnsOf(runs[0]))]);
  const addRow = (/** @type {Run} */ run, /** @type {Results} */ results, /** @type {string} */ note) => {
    const row = add(body, "tr");
    [seriesOf(run, []) + note, run.cells, run.feedback_bits.toFixed(0), ...Object.values(columnsOf(results))]
      .forEach((value) => add(row, "td", String(value)));
  };
  for (const run of runs) {
    addRow(run, run, run.builtin ? ", --pair-server" : "");
    if (run.builtin) addRow(run, run.builtin, ", nrcsi");
  }
}

/**
 * Those that all runs have alike.
 * @param {Run[]} runs
 */
function showSettings(runs) {
  const settingsOf = (/** @type {Run} */ run) => /** @type {Settings} */ ({codebook: run.codebook, ...run.settings});
  const alike = Object.entries(settingsOf(runs[0])).filter(([key, value]) => runs.every((run) => settingsOf(run)[key] === value));
  const mode = runs[0].sum_rate ? "In real time" : "In closed loop";
  add(document.body, "p", `${mode}, with ${alike.map(([key, value]) => `${key}=${value}`).join(", ")}.`, "settings");
}

/** @param {Run[]} runs */
function drawLoad(runs) {
  if (!runs.length) {
    add(document.body, "p", "No run was finished.");
    return;
  }
  showSettings(runs);
  if (runs.some((r) => r.ideal_prediction)) {
    add(document.body, "p", "Doppler UEs predict their channels ideally, so their rates are upper bounds.");
  }
  const rated = runs.filter((r) => !r.sum_rate || r.sum_rate.judged);
  if (rated.length && (runs[0].sweep || runs.length === 1)) drawRates(rated);
  drawLatency(runs);
  if (document.querySelector(".plot")) add(document.body, "p", "Drag in a plot to zoom, and double-click to go back.");
  listRuns(runs);
}

drawLoad(pageData());

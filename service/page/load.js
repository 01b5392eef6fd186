/* global COLOURS, add, addPlot, addTable, pageData */

/**
 * @typedef {{latency_us: {p50: number, p99: number}, slots: number, missed_deadlines: number}} Timing
 * @typedef {Timing & {codebook: string, sweep?: Record<string, string | number>, cells: number,
 *   speed_kmh: number, feedback_bits: number, reports_per_second: number, wrong_answers: number,
 *   ideal_prediction: boolean, echo?: Timing,
 *   sum_rate: {multi_user: number, single_user: number, judged: number}}} Run
 * @typedef {{series: string, x: number, y: number}} Mark
 */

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
 * @param {string} title
 * @param {string} xlabel
 * @param {Mark[]} marks
 */
function plotMarks(title, xlabel, marks, logscale = false) {
  const names = [...new Set(marks.map((m) => m.series))];
  const xs = [...new Set(marks.map((m) => m.x))].sort((a, b) => a - b);
  /** @type {Point[]} */
  const points = xs.map((x) => [x, ...names.map(() => null)]);
  marks.forEach((m) => (points[xs.indexOf(m.x)][1 + names.indexOf(m.series)] = m.y));
  const options = {
    labels: ["x", ...names], xlabel, logscale, includeZero: !logscale, drawPoints: true, pointSize: 3,
    connectSeparatedPoints: true, xRangePad: 20, axes: {y: {axisLabelWidth: 44}},
    dateWindow: xs.length > 1 ? undefined : [0, 2 * xs[0] || 1],
  };
  addPlot(add(document.body, "section"), title, 280, points, options, (line, row) => {
    if (row !== undefined) add(line, "span", `at ${+xs[row].toFixed(1)}:`);
    names.forEach((name, i) => {
      const y = row === undefined ? null : points[row][1 + i];
      add(line, "span", `● ${name}${y === null ? "" : " " + y.toFixed(1)} `).style.color = COLOURS[i % COLOURS.length];
    });
  });
}

/** @param {Run[]} runs */
function listRuns(runs) {
  const section = add(document.body, "section");
  const missed = (/** @type {Timing | undefined} */ t) => (t ? `${(100 * t.missed_deadlines / t.slots).toFixed(1)}%` : "-");
  add(section, "h2", "Runs");
  const body = addTable(section, ["Run", "Cells", "Bits", "Reports/s", "p50 µs", "p99 µs", "Missed", "By the echo", "Wrong", "Sum rate", "Single user"]);
  for (const r of runs) {
    const row = add(body, "tr");
    [seriesOf(r, []), r.cells, r.feedback_bits.toFixed(0), r.reports_per_second.toFixed(0), r.latency_us.p50,
      r.latency_us.p99, missed(r), missed(r.echo), r.wrong_answers, r.sum_rate.multi_user.toFixed(2),
      r.sum_rate.single_user.toFixed(2)].forEach((value) => add(row, "td", String(value)));
  }
}

/** @param {Run[]} runs */
function drawLoad(runs) {
  const varies = (/** @type {(run: Run) => number} */ of) => Math.max(...runs.map(of)) > 1.2 * Math.min(...runs.map(of));
  const rated = runs.filter((r) => r.sum_rate.judged);
  const slowest = Math.min(...runs.map((r) => r.speed_kmh));
  const speeds = varies((r) => r.speed_kmh), bits = varies((r) => r.feedback_bits);
  const offered = ["cells", "ues", "period", "slot-us"];
  const loads = new Set(runs.map((r) => String([r.cells, ...offered.map((key) => (r.sweep || {})[key])]))).size > 1;
  add(document.body, "p", "Drag to zoom, and double-click to go back." +
    (runs.some((r) => r.ideal_prediction) ? " Doppler UEs predict their channels ideally, so their rates are upper bounds." : ""));
  if (rated.length && (speeds || !(loads || bits))) {
    plotMarks("Sum rate against speed, in bits per RE", "km/h",
      rated.map((r) => ({series: seriesOf(r, ["speed-kmh"]), x: r.speed_kmh, y: r.sum_rate.multi_user})));
  }
  if (rated.length && (bits || !(loads || speeds))) {
    plotMarks(`Sum rate against feedback bits, at ${slowest} km/h`, "bits in a report",
      rated.filter((r) => r.speed_kmh === slowest).map((r) =>
        ({series: seriesOf(r, ["speed-kmh", "combination", "report"]), x: r.feedback_bits, y: r.sum_rate.multi_user})));
  }
  if (runs.length) {
    plotMarks("Latency against load, in µs", "reports per second", runs.filter((r) => r.speed_kmh === slowest).flatMap((r) => {
      const name = seriesOf(r, [...offered, "speed-kmh"]), x = Number(r.reports_per_second.toPrecision(3));
      return [{series: `${name} p50`, x, y: r.latency_us.p50}, {series: `${name} p99`, x, y: r.latency_us.p99},
        ...(r.echo ? [{series: `${name} echo p99`, x, y: r.echo.latency_us.p99}] : [])];
    }), true);
  }
  listRuns(runs);
}

drawLoad(pageData());

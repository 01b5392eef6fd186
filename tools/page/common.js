/* exported COLOURS, add, addPlot, addTable, pageData */
"use strict";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a7a00", "#333333"];

/** @returns {any} */
function pageData() {
  return JSON.parse(document.querySelectorAll("#data")[0].textContent || "null");
}

/**
 * Text only ever enters a page through here, and so stays text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {HTMLElement} parent
 * @param {Tag} tag
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

/**
 * @param {HTMLElement} parent
 * @param {string[]} headings
 * @returns {HTMLTableSectionElement} its body
 */
function addTable(parent, headings) {
  const table = add(add(parent, "div", "", "scroll"), "table");
  const row = add(add(table, "thead"), "tr");
  headings.forEach((heading) => add(row, "th", heading));
  return add(table, "tbody");
}

/**
 * @param {HTMLElement} parent
 * @param {string} title
 * @param {number} height
 * @param {Point[]} points
 * @param {object} options
 * @param {(line: HTMLElement, row: number | undefined) => void} describe fills the line beside the title
 */
function addPlot(parent, title, height, points, options, describe) {
  add(parent, "h3", title);
  const line = add(parent, "div", "", "hover");
  const area = add(parent, "div", "", "plot");
  /** @param {number | undefined} row */
  const show = (row) => {
    line.textContent = "";
    describe(line, row);
  };
  area.style.height = `${height}px`;
  area.dataset.title = title;
  show(undefined);
  return new Dygraph(area, points, {
    colors: COLOURS, legend: "never", strokeWidth: 1.6, gridLineColor: "#dde2e8", axisLineColor: "#aab3bd",
    xRangePad: 8, yRangePad: 8,
    highlightCallback: (/** @type {unknown[]} */ ...event) => show(Number(event[3])),
    unhighlightCallback: () => show(undefined),
    ...options,
  });
}

// Fills each panel of a page with the charts and tables that its embedded JSON describes.
// pages.py inlines this file after basics.js and gantt.js, which it uses.

// The size of the convergence plot, and the edges of the area that its curves fill, in pixels.
const PLOT = { width: 520, height: 260, left: 64, right: 504, top: 20, bottom: 226 };
const MIN_PLOTTED_SECONDS = 1e-3;  // The logarithmic time axis begins no earlier than this.
const VALUE_MARGIN = 0.06;  // The room above and below the curves, as a fraction of their range of values.
const MAX_VALUE_MARK_STEPS = 5;  // The marks divide the axis of values into at most this many steps.
const LEGEND_ENTRY_PIXELS = 80;  // The width of one curve's name in the legend.

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Returns an SVG plot of the objective and the lower bound over the run's time, with the best-known value.
// Time is on a logarithmic scale, because most of the gain comes early.
function convergencePlot({ events, seconds, bestKnown }) {
  const { width, height, left, right, top, bottom } = PLOT;
  const bestKnownPoints = bestKnown === null ? [] : [{ seconds: 0, value: bestKnown }];
  const values = [...events, ...bestKnownPoints].map((point) => point.value);
  const low = Math.min(...values);
  const high = Math.max(...values);
  const margin = (high - low) * VALUE_MARGIN || 1;
  // The time axis runs from 10 ** firstPower to 10 ** lastPower seconds.
  const firstPower = Math.floor(Math.log10(Math.max(events[0].seconds, MIN_PLOTTED_SECONDS)));
  const lastPower = Math.max(Math.log10(seconds), firstPower + 1);
  const x = (time) =>
    left + (right - left) * Math.max(0, Math.log10(time) - firstPower) / (lastPower - firstPower);
  const y = (value) => bottom - (bottom - top) * (value - low + margin) / (high - low + 2 * margin);

  const plot = svgElement("svg", { width, height, class: "convergence" });
  const addText = (text, attributes) => plot.append(svgElement("text", attributes, text));
  for (const value of roundMarks(low - margin, high + margin, MAX_VALUE_MARK_STEPS)) {
    plot.append(svgElement("path", { d: `M${left} ${y(value)} H${right}`, stroke: "#e3e3e3" }));
    addText(numberText(value), { x: left - 6, y: y(value) + 4, "text-anchor": "end" });
  }
  for (let power = firstPower; power <= lastPower; power++) {
    addText(`${numberText(10 ** power)} s`, { x: x(10 ** power), y: bottom + 18, "text-anchor": "middle" });
  }

  const eventsOfKind = (kind) => events.filter((event) => event.kind === kind);
  const curves = [
    { name: "objective", colour: "#1f5fa8", points: eventsOfKind("schedule") },
    { name: "bound", colour: "#c76b00", points: eventsOfKind("bound") },
    { name: "best known", colour: "#888", points: bestKnownPoints },
  ].filter((curve) => curve.points.length > 0);
  curves.forEach(({ name, colour, points }, index) => {
    // A curve is a staircase: each value holds until the next point, and the last until the run's end.
    const [first, ...later] = points;
    const staircase = [
      `M${x(first.seconds)} ${y(first.value)}`,
      ...later.map((point) => `H${x(point.seconds)} V${y(point.value)}`),
      `H${x(seconds)}`,
    ];
    const line = { d: staircase.join(" "), stroke: colour, fill: "none", "stroke-width": 2 };
    plot.append(svgElement("path", line));
    addText(name, { x: left + LEGEND_ENTRY_PIXELS * index, y: 11, style: `fill:${colour}` });
  });
  return plot;
}

function scrollingTable(header, rows) {
  const tableRow = (tag, cells) =>
    element("tr", {}, ...cells.map((cell) => element(tag, { className: "name" }, cell)));
  const table = element("table", {}, tableRow("th", header), ...rows.map((cells) => tableRow("td", cells)));
  return element("div", { className: "scroll" }, table);
}

function fillPanel(panel) {
  // Until it is filled, a panel's only child is the element that holds its JSON.
  if (panel.children.length > 1) return;
  const data = JSON.parse(panel.firstChild.textContent);
  if (data.chart) new Gantt(panel, data.chart);
  const columns = element("div", { className: "columns" });
  const addColumn = (title, content) => columns.append(element("div", {}, element("h3", {}, title), content));
  panel.append(columns);
  if (data.events?.length) {
    addColumn("Convergence", convergencePlot(data));
    const header = ["seconds", "better", "value", "method", "worker"];
    const rows = data.events.map((event) =>
      [event.seconds.toFixed(2), event.kind, event.value, event.method, event.worker ?? "-"]);
    addColumn("Improvements, latest first", scrollingTable(header, rows.reverse()));
  }
  if (data.utilisation?.length) {
    const rows = data.utilisation.map((value, machine) =>
      [data.chart.names.machine[machine], `${(100 * value).toFixed(1)}%`, element("meter", { value })]);
    addColumn("Utilisation", scrollingTable(["machine", "busy", ""], rows));
  }
}

// A panel in a closed section is filled only when that section is opened, so a long report loads quickly.
for (const panel of document.querySelectorAll(".panel")) {
  const section = panel.closest("details");
  if (!section || section.open) fillPanel(panel);
  section?.addEventListener("toggle", () => {
    if (section.open) fillPanel(panel);
  });
}

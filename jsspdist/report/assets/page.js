
function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Time is on a log scale, because most of the gain comes early.
function convergence({ events, seconds, bestKnown }) {
  const [width, height, left, bottom] = [520, 260, 64, 226];
  const values = [...events.map((event) => event.value), ...(bestKnown === null ? [] : [bestKnown])];
  const low = Math.min(...values), high = Math.max(...values), margin = (high - low) * 0.06 || 1;
  const first = Math.floor(Math.log10(Math.max(events[0].seconds, 1e-3)));
  const last = Math.max(Math.log10(seconds), first + 1);
  const x = (time) => left + (width - left - 16) * Math.max(0, Math.log10(time) - first) / (last - first);
  const y = (value) => bottom - (bottom - 20) * (value - low + margin) / (high - low + 2 * margin);
  const plot = shape("svg", { width, height, class: "convergence" });
  for (const value of roundTicks(low - margin, high + margin, 5)) {
    plot.append(shape("path", { d: `M${left} ${y(value)} H${width - 16}`, stroke: "#e3e3e3" }));
    plot.append(shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, tidy(value)));
  }
  for (let power = first; power <= last; power++) {
    plot.append(shape("text", { x: x(10 ** power), y: bottom + 18, "text-anchor": "middle" }, `${tidy(10 ** power)} s`));
  }
  const known = bestKnown === null ? [] : [{ seconds: 0, value: bestKnown }];
  const ofKind = (kind) => events.filter((event) => event.kind === kind);
  const series = [["objective", "#1f5fa8", ofKind("schedule")], ["bound", "#c76b00", ofKind("bound")],
                  ["best known", "#888", known]];
  series.filter(([, , points]) => points.length).forEach(([name, colour, points], place) => {
    const steps = points.map((point, i) => `${i ? "H" : "M"}${x(point.seconds)} ${i ? "V" : ""}${y(point.value)}`);
    plot.append(shape("path", { d: `${steps.join(" ")} H${x(seconds)}`, stroke: colour, fill: "none", "stroke-width": 2 }));
    plot.append(shape("text", { x: left + 80 * place, y: 11, style: `fill:${colour}` }, name));
  });
  return plot;
}

function list(header, rows) {
  const line = (tag) => (cells) => element("tr", {}, ...cells.map((cell) => element(tag, { className: "name" }, cell)));
  return element("div", { className: "scroll" }, element("table", {}, line("th")(header), ...rows.map(line("td"))));
}

function fill(panel) {
  if (panel.children.length > 1) return;
  const data = JSON.parse(panel.firstChild.textContent), columns = element("div", { className: "columns" });
  const add = (title, content) => columns.append(element("div", {}, element("h3", {}, title), content));
  if (data.chart) new Gantt(panel, data.chart);
  panel.append(columns);
  if (data.events?.length) {
    add("Convergence", convergence(data));
    add("Improvements, latest first", list(["seconds", "better", "value", "method", "worker"], data.events.map(
      (event) => [event.seconds.toFixed(2), event.kind, event.value, event.method, event.worker ?? "-"]).reverse()));
  }
  if (data.utilisation?.length) {
    add("Utilisation", list(["machine", "busy", ""], data.utilisation.map((value, machine) =>
      [data.chart.names.machine[machine], `${(100 * value).toFixed(1)}%`, element("meter", { value })])));
  }
}

for (const panel of document.querySelectorAll(".panel")) {
  const section = panel.closest("details");
  if (!section || section.open) fill(panel);
  section?.addEventListener("toggle", () => section.open && fill(panel));
}

"use strict";

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);  // strings become text, never markup
  return node;
}

const tidy = (number) => String(+number.toPrecision(15));

function roundTicks(from, to, count) {
  const rough = (to - from) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(from / step), length = Math.floor(to / step) - first + 1;
  return Array.from({ length }, (_, index) => +((first + index) * step).toPrecision(15));
}

// The shop's wall clock has no zones, so it is kept as UTC.
class Clock {
  constructor({ origin, seconds }) {
    Object.assign(this, { origin: Date.parse(origin) / 1000, seconds });
  }

  text(time) {
    const [weekday, day, month, , face] = new Date(Math.round(this.origin + time * this.seconds) * 1000).toUTCString().split(" ");
    return `${weekday.slice(0, 3)} ${+day} ${month} ${face?.replace(/:00$/, "")}`;
  }

  ticks(from, to, count) {
    const [first, last] = [from, to].map((time) => this.origin + time * this.seconds), rough = (last - first) / count;
    const week = 604800, monday = 4 * 86400;
    const step = [1, 10, 60, 300, 900, 3600, 10800, 21600, 43200, 86400, 172800].find((own) => own >= rough)
      ?? week * Math.ceil(rough / week);
    const start = Math.ceil((first - monday) / step) * step + monday, length = Math.floor((last - start) / step) + 1;
    return Array.from({ length }, (_, index) => (start + index * step - this.origin) / this.seconds);
  }
}

// On a canvas, because a chart may have a million bars.
class Gantt {
  constructor(parent, data) {
    Object.assign(this, { data, by: data.by ?? "machine", followed: null, top: 6 });
    this.span = [...data.end, ...Object.values(data.due)].reduce((a, b) => Math.max(a, b)) || 1;
    this.clock = data.clock && new Clock(data.clock);
    this.canvas = element("canvas");
    this.tooltip = element("div", { className: "tooltip", hidden: true });
    this.status = element("span", { className: "status" });
    this.critical = element("input", { type: "checkbox", checked: data.showCritical ?? true });
    this.critical.onchange = () => this.draw();
    const rows = element("select", {}, ...["machine", "job"].map((by) => new Option(`by ${by}`, by)));
    rows.value = this.by;
    rows.onchange = () => { this.by = rows.value; this.draw(); };
    const reset = element("button", { onclick: () => this.show(0, this.span) }, "Show all");
    const hint = element("span", { className: "hint" }, "Scroll to zoom, drag to move, click to follow a job.");
    const marks = element("label", {}, this.critical, " critical path");
    parent.append(element("div", { className: "controls" }, rows, marks, reset, this.status, hint));
    parent.append(this.canvas, this.tooltip);
    this.listen();
    this.show(0, this.span);
  }

  listen() {
    const { canvas } = this;
    let grip = null;
    window.addEventListener("resize", () => this.draw());
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pivot = this.timeAt(event.offsetX), factor = event.deltaY < 0 ? 0.8 : 1.25;
      this.show(pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      grip = { x: event.offsetX, time: this.timeAt(event.offsetX), moved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (grip && (grip.moved ||= Math.abs(event.offsetX - grip.x) > 3)) {
        const shift = grip.time - this.timeAt(event.offsetX);
        this.show(this.from + shift, this.to + shift);
      }
      this.describe(this.operationAt(event), event);
    };
    canvas.onpointerup = (event) => {
      if (grip && !grip.moved) {
        const job = this.data.job[this.operationAt(event)] ?? null;
        this.followed = job === this.followed ? null : job;
        this.draw();
      }
      grip = null;
    };
    canvas.onpointerleave = () => { this.tooltip.hidden = true; };
  }

  show(from, to) {
    const width = Math.min(Math.max(to - from, this.span * 1e-7), this.span);
    this.from = Math.min(Math.max(from, 0), this.span - width);
    this.to = this.from + width;
    this.draw();
  }

  x(time) { return this.left + (time - this.from) * this.scale; }

  y(operation) { return this.top + this.data[this.by][operation] * this.rowHeight; }

  moment(time) { return this.clock ? this.clock.text(time) : tidy(time); }

  stepName(operation) { return this.data.stepNames?.[operation] ?? this.data.step[operation] + 1; }

  timeAt(x) { return this.from + (x - this.left) / this.scale; }

  operationAt({ offsetX, offsetY }) {
    const { start, end } = this.data, time = this.timeAt(offsetX);
    const row = offsetX < this.left ? -1 : Math.floor((offsetY - this.top) / this.rowHeight);
    const within = (slack) =>
      this.data[this.by].findIndex((own, o) => own === row && start[o] - slack <= time && time <= end[o] + slack);
    return within(0) >= 0 ? within(0) : within(2 / this.scale);
  }

  describe(operation, { clientX, clientY }) {
    const { names, job, machine, start, end, setup, due, critical, pauses } = this.data;
    this.tooltip.hidden = operation < 0;
    if (operation < 0) return;
    const paused = pauses.reduce((sum, [own, from, to]) => sum + (own === operation ? to - from : 0), 0);
    const work = +(end[operation] - start[operation] - paused).toPrecision(12);
    this.tooltip.textContent = [
      `job ${names.job[job[operation]]}, step ${this.stepName(operation)}`,
      `machine ${names.machine[machine[operation]]}`,
      `${this.moment(start[operation])} to ${this.moment(end[operation])} (${work})`,
      paused && "pauses while its machine is closed",
      setup?.[operation] && `setup ${setup[operation]}`,
      job[operation] in due && `due ${this.moment(due[job[operation]])}`,
      critical.includes(operation) && "on the critical path",
    ].filter(Boolean).join("\n");
    this.tooltip.style.left = `${Math.min(clientX + 14, innerWidth - this.tooltip.offsetWidth - 20)}px`;
    this.tooltip.style.top = `${clientY + 14}px`;
  }

  draw() {
    const { canvas, data } = this, rowNames = data.names[this.by], width = canvas.clientWidth;
    if (!width) return;
    this.rowHeight = Math.min(Math.max(Math.min(36, 640 / rowNames.length), 8), 8000 / rowNames.length);
    const bottom = this.top + this.rowHeight * rowNames.length;
    canvas.style.height = `${bottom + 22}px`;
    [canvas.width, canvas.height] = [width, bottom + 22].map((size) => size * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
    const widest = rowNames.reduce((most, name) => Math.max(most, pen.measureText(name).width), 10);
    this.left = Math.min(widest, width / 4) + 10;
    this.scale = (width - this.left - 20) / (this.to - this.from);
    this.drawAxes(pen, rowNames, bottom);
    pen.beginPath();
    pen.rect(this.left, 0, width, bottom);
    pen.clip();
    this.drawClosed(pen);
    this.drawBars(pen);
    this.drawMarks(pen);
    const following = this.followed === null ? "" : `, following job ${data.names.job[this.followed]}`;
    const range = [this.from, this.to].map((time) => this.moment(this.clock ? time : +time.toPrecision(6)));
    this.status.textContent = range.join(" to ") + following;
  }

  drawAxes(pen, rowNames, bottom) {
    pen.textAlign = "center";
    for (const time of this.clock?.ticks(this.from, this.to, 10) ?? roundTicks(this.from, this.to, 10)) {
      pen.fillStyle = "#e3e3e3";
      pen.fillRect(this.x(time), 0, 1, bottom);
      pen.fillStyle = "#444";
      const label = this.moment(time).replace(/ 00:00$/, "");
      pen.fillText(label, Math.min(this.x(time), this.canvas.clientWidth - pen.measureText(label).width / 2), bottom + 11);
    }
    pen.textAlign = "right";
    for (let row = 0; row < rowNames.length; row += Math.ceil(12 / this.rowHeight)) {
      pen.fillText(rowNames[row], this.left - 6, this.top + (row + 0.4) * this.rowHeight, this.left - 10);
    }
  }

  box(operation, from = this.data.start[operation], to = this.data.end[operation]) {
    return [this.x(from), this.y(operation), Math.max((to - from) * this.scale, 0.6), this.rowHeight * 0.8];
  }

  drawClosed(pen) {
    pen.fillStyle = "#0000001c";
    for (const [machine, from, to] of this.by === "machine" ? this.data.closed : []) {
      pen.fillRect(this.x(from), this.top + (machine - 0.1) * this.rowHeight, (to - from) * this.scale, this.rowHeight);
    }
  }

  drawBars(pen) {
    const { start, end, setup, setupStart, job, names, colours, pauses } = this.data, other = this.by === "job" ? "machine" : "job";
    Object.assign(pen, { textAlign: "center", strokeStyle: "#444", lineWidth: 0.5 });
    const labelled = [];
    for (let o = 0; o < start.length; o++) {
      if (end[o] < this.from || (setupStart ?? start)[o] > this.to) continue;
      pen.globalAlpha = this.followed === null || this.followed === job[o] ? 1 : 0.15;
      if (setup?.[o] && this.by === "machine") {
        pen.fillStyle = "#ccc";
        pen.fillRect(...this.box(o, setupStart[o], start[o]));
      }
      const [x, y, width, height] = this.box(o), group = this.data[other][o];
      pen.fillStyle = colours[group % colours.length];
      pen.fillRect(x, y, width, height);
      if (width > 4) pen.strokeRect(x, y, width, height);
      if (width > 9 && height > 9) labelled.push([o, names[other][group], pen.globalAlpha]);
    }
    Object.assign(pen, { globalAlpha: 1, fillStyle: "#ffffffb8" });
    for (const [operation, from, to] of pauses) pen.fillRect(...this.box(operation, from, to));
    pen.fillStyle = "#111";
    for (const [operation, name, alpha] of labelled) {
      const [x, y, width, height] = this.box(operation), fits = (text) => pen.measureText(text).width < width - 2;
      pen.globalAlpha = alpha;
      const step = String(this.stepName(operation)), both = `${name} \u00b7 ${step}`;
      const lines = fits(both) ? [both] : [name, [step, step.split(" ")[0]].find(fits) ?? step].filter(fits);
      if (height < 24) lines.length = +(fits(name));
      lines.forEach((line, place) => pen.fillText(line, x + width / 2, y + height / 2 + 7 + 12 * place - 6 * lines.length));
    }
    pen.globalAlpha = 1;
  }

  drawMarks(pen) {
    const { critical, due, job, end, colours } = this.data, last = {};
    Object.assign(pen, { strokeStyle: "#b3001b", lineWidth: 2 });
    if (this.critical.checked && this.followed === null) critical.forEach((o) => pen.strokeRect(...this.box(o)));
    pen.fillStyle = "#1f5fa8";
    if (this.data.now) pen.fillRect(this.x(this.data.now) - 1, 0, 2, this.canvas.height);
    job.forEach((own, o) => { if (own in due && !(end[last[own]] > end[o])) last[own] = o; });
    Object.assign(pen, { strokeStyle: "#000", lineWidth: 1 });
    for (const [own, operation] of Object.entries(last)) {
      const triangle = new Path2D(`M${this.x(Math.max(due[own], 0))} ${this.y(operation) + 5} l-5 -9 h10 z`);
      pen.fillStyle = this.by === "job" ? "#fff" : colours[own % colours.length];
      pen.fill(triangle);
      pen.stroke(triangle);
    }
  }
}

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

// On a canvas, because a chart may have a million bars.
class Gantt {
  constructor(parent, data) {
    Object.assign(this, { data, by: data.by ?? "machine", followed: null, top: 6 });
    this.span = [...data.end, ...Object.values(data.due)].reduce((a, b) => Math.max(a, b)) || 1;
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

  timeAt(x) { return this.from + (x - this.left) / this.scale; }

  operationAt({ offsetX, offsetY }) {
    const { start, end } = this.data, time = this.timeAt(offsetX);
    const row = offsetX < this.left ? -1 : Math.floor((offsetY - this.top) / this.rowHeight);
    const within = (slack) =>
      this.data[this.by].findIndex((own, o) => own === row && start[o] - slack <= time && time <= end[o] + slack);
    return within(0) >= 0 ? within(0) : within(2 / this.scale);
  }

  describe(operation, { clientX, clientY }) {
    const { names, job, step, machine, start, end, setup, due, critical } = this.data;
    this.tooltip.hidden = operation < 0;
    if (operation < 0) return;
    this.tooltip.textContent = [
      `job ${names.job[job[operation]]}, operation ${step[operation]}`,
      `machine ${names.machine[machine[operation]]}`,
      `${start[operation]} to ${end[operation]} (${+(end[operation] - start[operation]).toPrecision(12)})`,
      setup?.[operation] && `setup ${setup[operation]}`,
      job[operation] in due && `due ${due[job[operation]]}`,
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
    this.drawBars(pen);
    this.drawMarks(pen);
    const following = this.followed === null ? "" : `, following job ${data.names.job[this.followed]}`;
    this.status.textContent = `${+this.from.toPrecision(6)} to ${+this.to.toPrecision(6)}${following}`;
  }

  drawAxes(pen, rowNames, bottom) {
    pen.textAlign = "center";
    for (const time of roundTicks(this.from, this.to, 10)) {
      pen.fillStyle = "#e3e3e3";
      pen.fillRect(this.x(time), 0, 1, bottom);
      pen.fillStyle = "#444";
      pen.fillText(tidy(time), this.x(time), bottom + 11);
    }
    pen.textAlign = "right";
    for (let row = 0; row < rowNames.length; row += Math.ceil(12 / this.rowHeight)) {
      pen.fillText(rowNames[row], this.left - 6, this.top + (row + 0.4) * this.rowHeight, this.left - 10);
    }
  }

  box(operation, from = this.data.start[operation], to = this.data.end[operation]) {
    return [this.x(from), this.y(operation), Math.max((to - from) * this.scale, 0.6), this.rowHeight * 0.8];
  }

  drawBars(pen) {
    const { start, end, setup, job, names, colours } = this.data, other = this.by === "job" ? "machine" : "job";
    Object.assign(pen, { textAlign: "center", strokeStyle: "#444", lineWidth: 0.5 });
    for (let o = 0; o < start.length; o++) {
      if (end[o] < this.from || start[o] - (setup?.[o] ?? 0) > this.to) continue;
      pen.globalAlpha = this.followed === null || this.followed === job[o] ? 1 : 0.15;
      if (setup?.[o] && this.by === "machine") {
        pen.fillStyle = "#ccc";
        pen.fillRect(...this.box(o, start[o] - setup[o], start[o]));
      }
      const [x, y, width, height] = this.box(o), group = this.data[other][o];
      pen.fillStyle = colours[group % colours.length];
      pen.fillRect(x, y, width, height);
      if (width > 4) pen.strokeRect(x, y, width, height);
      if (width > 9 && height > 9 && pen.measureText(names[other][group]).width < width - 2) {
        pen.fillStyle = "#111";
        pen.fillText(names[other][group], x + width / 2, y + height / 2 + 1);
      }
    }
    pen.globalAlpha = 1;
  }

  drawMarks(pen) {
    const { critical, due, job, end, colours } = this.data, last = {};
    Object.assign(pen, { strokeStyle: "#b3001b", lineWidth: 2 });
    if (this.critical.checked && this.followed === null) critical.forEach((o) => pen.strokeRect(...this.box(o)));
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

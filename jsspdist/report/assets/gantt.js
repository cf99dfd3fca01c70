// The interactive Gantt chart. pages.py inlines this file and then page.js, as one script.
// Positions and sizes are in CSS pixels, and times are in the user's units.
"use strict";

const MINUTE_SECONDS = 60;
const HOUR_SECONDS = 60 * MINUTE_SECONDS;
const DAY_SECONDS = 24 * HOUR_SECONDS;
const WEEK_SECONDS = 7 * DAY_SECONDS;
const FIRST_MONDAY_SECONDS = 4 * DAY_SECONDS;  // The Unix epoch began on a Thursday.
// The distances that the marks on an axis of dates may have. Longer distances are whole weeks.
const DATE_MARK_STEP_SECONDS = [
  1, 10,
  MINUTE_SECONDS, 5 * MINUTE_SECONDS, 15 * MINUTE_SECONDS,
  HOUR_SECONDS, 3 * HOUR_SECONDS, 6 * HOUR_SECONDS, 12 * HOUR_SECONDS,
  DAY_SECONDS, 2 * DAY_SECONDS,
];
const MAX_TIME_MARK_STEPS = 10;  // The marks divide the time axis into at most this many steps.

const TOP_MARGIN_PIXELS = 6;
const RIGHT_MARGIN_PIXELS = 20;
const TIME_AXIS_PIXELS = 22;  // The height of the strip below the rows that holds the time labels.
const PREFERRED_CHART_PIXELS = 640;  // The height that all rows share, if each stays within its limits.
const MAX_CHART_PIXELS = 8000;  // Browsers limit the size of a canvas, so this overrides MIN_ROW_PIXELS.
const MIN_ROW_PIXELS = 8;
const MAX_ROW_PIXELS = 36;
const LINE_PIXELS = 12;  // The height of a line of text.
const BAR_HEIGHT = 0.8;  // This is a fraction of a row's height.
const MIN_BAR_PIXELS = 0.6;  // A bar is never narrower than this, so that short operations stay visible.
const MIN_OUTLINED_BAR_PIXELS = 4;  // Only a bar that is wider than this gets an outline.
const MIN_LABELLED_BAR_PIXELS = 9;  // Only a bar that is wider and taller than this gets a label.
const FADED_OPACITY = 0.15;  // The opacity of the other jobs' bars while one job is followed.

const ZOOM_FACTOR = 1.25;  // One step of the mouse wheel widens or narrows the view by this factor.
const MIN_VISIBLE_FRACTION = 1e-7;  // Zooming in stops when the view shows this fraction of the whole time.
const MAX_CLICK_TRAVEL_PIXELS = 3;  // A pressed pointer that moves further than this is dragging.
const HOVER_TOLERANCE_PIXELS = 2;  // A pointer this near to a bar counts as being over it.
const TOOLTIP_OFFSET_PIXELS = 14;  // The distance from the pointer to the tooltip.

// Creates an HTML element. Children that are strings become text, never markup.
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const clamp = (value, min, max) => Math.min(Math.max(value, min), max);

const roundToDigits = (number, digits) => Number(number.toPrecision(digits));

// Returns a number as text without the noise of floating point: 0.3, not 0.30000000000000004.
const numberText = (number) => String(roundToDigits(number, 15));

// Returns round numbers between `from` and `to` to mark on an axis. Their distance is 1, 2 or 5 times a power
// of ten, and divides the range into at most `maxSteps` steps.
function roundMarks(from, to, maxSteps) {
  const minStep = (to - from) / maxSteps;
  const power = 10 ** Math.floor(Math.log10(minStep));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= minStep) * power;
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step) - first + 1;
  return Array.from({ length }, (_, index) => roundToDigits((first + index) * step, 15));
}

// Turns a schedule's times into dates. The shop's clock has no time zone, so its dates are handled as UTC.
class Clock {
  // `origin` is the date of time 0, and `seconds` is the length of one unit of time.
  constructor({ origin, seconds }) {
    this.originSeconds = Date.parse(origin) / 1000;
    this.secondsPerUnit = seconds;
  }

  epochSeconds(time) { return this.originSeconds + time * this.secondsPerUnit; }

  // Returns a time as text such as "Mon 2 Mar 08:30", with the seconds only if they are not 0.
  text(time) {
    const date = new Date(Math.round(this.epochSeconds(time)) * 1000);
    const [weekday, day, month, , timeOfDay] = date.toUTCString().split(" ");
    return `${weekday.slice(0, 3)} ${Number(day)} ${month} ${timeOfDay?.replace(/:00$/, "")}`;
  }

  // Returns the times between `from` and `to` to mark on an axis: round times of day, midnights or Mondays.
  // They divide the range into at most `maxSteps` steps.
  marks(from, to, maxSteps) {
    const first = this.epochSeconds(from);
    const last = this.epochSeconds(to);
    const minStep = (last - first) / maxSteps;
    const step = DATE_MARK_STEP_SECONDS.find((seconds) => seconds >= minStep)
      ?? WEEK_SECONDS * Math.ceil(minStep / WEEK_SECONDS);
    const start = Math.ceil((first - FIRST_MONDAY_SECONDS) / step) * step + FIRST_MONDAY_SECONDS;
    const length = Math.floor((last - start) / step) + 1;
    const markSeconds = Array.from({ length }, (_, index) => start + index * step);
    return markSeconds.map((seconds) => (seconds - this.originSeconds) / this.secondsPerUnit);
  }
}

// A Gantt chart with controls, in which the user can zoom, drag, hover over a bar, and click to follow a job.
// It is drawn on a canvas, because a chart may have a million bars.
class Gantt {
  // Adds the chart to the element `parent`. `data` comes from _chart_data in pages.py.
  constructor(parent, data) {
    this.data = data;
    this.by = data.by ?? "machine";  // This says whether each "machine" or each "job" has a row.
    this.followedJob = null;
    this.lastTime = [...data.end, ...Object.values(data.due)].reduce((a, b) => Math.max(a, b)) || 1;
    this.clock = data.clock && new Clock(data.clock);
    this.canvas = element("canvas");
    this.tooltip = element("div", { className: "tooltip", hidden: true });
    this.status = element("span", { className: "status" });
    this.criticalCheckbox = element("input", { type: "checkbox", checked: data.showCritical ?? true });
    parent.append(this.createControls(), this.canvas, this.tooltip);
    this.addListeners();
    this.showRange(0, this.lastTime);
  }

  createControls() {
    const rowChoice = element("select", {}, ...["machine", "job"].map((by) => new Option(`by ${by}`, by)));
    rowChoice.value = this.by;
    rowChoice.onchange = () => {
      this.by = rowChoice.value;
      this.draw();
    };
    this.criticalCheckbox.onchange = () => this.draw();
    return element(
      "div",
      { className: "controls" },
      rowChoice,
      element("label", {}, this.criticalCheckbox, " critical path"),
      element("button", { onclick: () => this.showRange(0, this.lastTime) }, "Show all"),
      this.status,
      element("span", { className: "hint" }, "Scroll to zoom, drag to move, click to follow a job."),
    );
  }

  addListeners() {
    const { canvas } = this;
    let press = null;  // While the pointer is pressed, this holds where it went down.
    window.addEventListener("resize", () => this.draw());
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pivot = this.timeAt(event.offsetX);  // The time under the pointer stays in its place.
      const factor = event.deltaY < 0 ? 1 / ZOOM_FACTOR : ZOOM_FACTOR;
      this.showRange(pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      press = { x: event.offsetX, time: this.timeAt(event.offsetX), isDrag: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (press && Math.abs(event.offsetX - press.x) > MAX_CLICK_TRAVEL_PIXELS) press.isDrag = true;
      if (press?.isDrag) {
        const shift = press.time - this.timeAt(event.offsetX);
        this.showRange(this.from + shift, this.to + shift);
      }
      this.updateTooltip(this.operationAt(event), event);
    };
    canvas.onpointerup = (event) => {
      if (press && !press.isDrag) {
        // A click on the followed job, or beside all bars, ends the following.
        const job = this.data.job[this.operationAt(event)] ?? null;
        this.followedJob = job === this.followedJob ? null : job;
        this.draw();
      }
      press = null;
    };
    canvas.onpointerleave = () => { this.tooltip.hidden = true; };
  }

  // Shows the times between `from` and `to`, after fitting that range into the chart's whole time.
  showRange(from, to) {
    const length = clamp(to - from, this.lastTime * MIN_VISIBLE_FRACTION, this.lastTime);
    this.from = clamp(from, 0, this.lastTime - length);
    this.to = this.from + length;
    this.draw();
  }

  x(time) { return this.leftMargin + (time - this.from) * this.pixelsPerUnit; }

  timeAt(x) { return this.from + (x - this.leftMargin) / this.pixelsPerUnit; }

  // The row of each operation. An outside machine has several rows, so that its bars do not overlap.
  get rows() { return this.by === "job" ? this.data.job : this.data.machineRow ?? this.data.machine; }

  barTop(operation) { return TOP_MARGIN_PIXELS + this.rows[operation] * this.rowHeight; }

  timeText(time) { return this.clock ? this.clock.text(time) : numberText(time); }

  stepName(operation) { return this.data.stepNames?.[operation] ?? this.data.step[operation] + 1; }

  // Returns the operation whose bar is under the pointer of a mouse event, or -1 if there is none.
  operationAt({ offsetX, offsetY }) {
    if (offsetX < this.leftMargin) return -1;
    const { start, end } = this.data;
    const time = this.timeAt(offsetX);
    const pointedRow = Math.floor((offsetY - TOP_MARGIN_PIXELS) / this.rowHeight);
    const findWithin = (tolerance) => this.rows.findIndex((row, operation) =>
      row === pointedRow && start[operation] - tolerance <= time && time <= end[operation] + tolerance);
    const exactHit = findWithin(0);
    return exactHit >= 0 ? exactHit : findWithin(HOVER_TOLERANCE_PIXELS / this.pixelsPerUnit);
  }

  // Describes an operation beside the pointer, or hides the tooltip if `operation` is -1.
  updateTooltip(operation, { clientX, clientY }) {
    const { names, job, machine, start, end, setup, due, critical, pauses } = this.data;
    this.tooltip.hidden = operation < 0;
    if (operation < 0) return;
    let pausedTime = 0;
    for (const [pausedOperation, from, to] of pauses) {
      if (pausedOperation === operation) pausedTime += to - from;
    }
    const work = roundToDigits(end[operation] - start[operation] - pausedTime, 12);
    const lines = [
      `job ${names.job[job[operation]]}, step ${this.stepName(operation)}`,
      `machine ${names.machine[machine[operation]]}`,
      `${this.timeText(start[operation])} to ${this.timeText(end[operation])} (${work})`,
    ];
    if (pausedTime) lines.push("pauses while its machine is closed");
    if (setup?.[operation]) lines.push(`setup ${setup[operation]}`);
    if (job[operation] in due) lines.push(`due ${this.timeText(due[job[operation]])}`);
    if (critical.includes(operation)) lines.push("on the critical path");
    this.tooltip.textContent = lines.join("\n");
    const maxLeft = innerWidth - this.tooltip.offsetWidth - RIGHT_MARGIN_PIXELS;
    this.tooltip.style.left = `${Math.min(clientX + TOOLTIP_OFFSET_PIXELS, maxLeft)}px`;
    this.tooltip.style.top = `${clientY + TOOLTIP_OFFSET_PIXELS}px`;
  }

  draw() {
    const { canvas, data } = this;
    const width = canvas.clientWidth;
    if (!width) return;  // The chart is hidden, so it has no size to draw in.
    const rowNames = this.by === "job" ? data.names.job : data.rowNames;
    const preferredHeight = clamp(PREFERRED_CHART_PIXELS / rowNames.length, MIN_ROW_PIXELS, MAX_ROW_PIXELS);
    this.rowHeight = Math.min(preferredHeight, MAX_CHART_PIXELS / rowNames.length);
    const bottom = TOP_MARGIN_PIXELS + this.rowHeight * rowNames.length;
    const height = bottom + TIME_AXIS_PIXELS;
    canvas.style.height = `${height}px`;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
    const nameWidth = rowNames.reduce((max, name) => Math.max(max, context.measureText(name).width), 10);
    this.leftMargin = Math.min(nameWidth, width / 4) + 10;
    this.pixelsPerUnit = (width - this.leftMargin - RIGHT_MARGIN_PIXELS) / (this.to - this.from);
    this.drawAxes(context, rowNames, bottom);
    // Clip what follows, so that bars do not cover the labels of the axes.
    context.beginPath();
    context.rect(this.leftMargin, 0, width, bottom);
    context.clip();
    if (this.by === "machine") {
      this.drawOutsideRows(context, width);
      this.drawClosedTimes(context);
    }
    this.drawBars(context);
    if (this.criticalCheckbox.checked && this.followedJob === null) this.drawCriticalPath(context);
    if (data.now) this.drawNow(context);
    this.drawDueDates(context);
    this.updateStatus();
  }

  // Writes the visible range of time, and the job that is followed, beside the controls.
  updateStatus() {
    const shortText = (time) => this.timeText(this.clock ? time : roundToDigits(time, 6));
    let text = `${shortText(this.from)} to ${shortText(this.to)}`;
    if (this.followedJob !== null) text += `, following job ${this.data.names.job[this.followedJob]}`;
    this.status.textContent = text;
  }

  drawAxes(context, rowNames, bottom) {
    const marks = this.clock
      ? this.clock.marks(this.from, this.to, MAX_TIME_MARK_STEPS)
      : roundMarks(this.from, this.to, MAX_TIME_MARK_STEPS);
    context.textAlign = "center";
    for (const time of marks) {
      context.fillStyle = "#e3e3e3";
      context.fillRect(this.x(time), 0, 1, bottom);
      context.fillStyle = "#444";
      const label = this.timeText(time).replace(/ 00:00$/, "");
      const maxX = this.canvas.clientWidth - context.measureText(label).width / 2;
      context.fillText(label, Math.min(this.x(time), maxX), bottom + TIME_AXIS_PIXELS / 2);
    }
    context.textAlign = "right";
    const rowsPerLabel = Math.ceil(LINE_PIXELS / this.rowHeight);
    for (let row = 0; row < rowNames.length; row += rowNames[row] ? rowsPerLabel : 1) {
      const middle = TOP_MARGIN_PIXELS + (row + BAR_HEIGHT / 2) * this.rowHeight;
      context.fillText(rowNames[row], this.leftMargin - 6, middle, this.leftMargin - 10);
    }
  }

  // Returns [x, y, width, height] of an operation's bar, or of the times between `from` and `to` in its row.
  rectangle(operation, from = this.data.start[operation], to = this.data.end[operation]) {
    const width = Math.max((to - from) * this.pixelsPerUnit, MIN_BAR_PIXELS);
    return [this.x(from), this.barTop(operation), width, this.rowHeight * BAR_HEIGHT];
  }

  // Tints the rows of each machine that takes any number of operations at once.
  drawOutsideRows(context, width) {
    const overhang = (1 - BAR_HEIGHT) / 4;  // The tint reaches beyond the bars, but not to the next machine's.
    context.fillStyle = "#f5c24230";
    for (const [first, stop] of this.data.outsideRows) {
      const top = TOP_MARGIN_PIXELS + (first - overhang) * this.rowHeight;
      const height = (stop - first - 2 * overhang) * this.rowHeight;
      context.fillRect(this.leftMargin, top, width - this.leftMargin - RIGHT_MARGIN_PIXELS, height);
    }
  }

  // Shades the times when a machine's calendar does not let it work.
  drawClosedTimes(context) {
    const overhang = (1 - BAR_HEIGHT) / 2;  // The shade fills the row, so it reaches above and below a bar.
    context.fillStyle = "#0000001c";
    for (const [row, from, to] of this.data.closed) {
      const top = TOP_MARGIN_PIXELS + (row - overhang) * this.rowHeight;
      context.fillRect(this.x(from), top, (to - from) * this.pixelsPerUnit, this.rowHeight);
    }
  }

  // Draws the visible operations, with their setups, pauses and labels.
  drawBars(context) {
    const { start, end, setup, setupStart, job, names, colours, pauses } = this.data;
    const colourBy = this.by === "job" ? "machine" : "job";
    const leftEdge = setupStart ?? start;
    Object.assign(context, { textAlign: "center", strokeStyle: "#444", lineWidth: 0.5 });
    const labels = [];
    for (let operation = 0; operation < start.length; operation++) {
      if (end[operation] < this.from || leftEdge[operation] > this.to) continue;
      const isFaded = this.followedJob !== null && this.followedJob !== job[operation];
      const opacity = isFaded ? FADED_OPACITY : 1;
      context.globalAlpha = opacity;
      if (setup?.[operation] && this.by === "machine") {
        context.fillStyle = "#ccc";
        context.fillRect(...this.rectangle(operation, setupStart[operation], start[operation]));
      }
      const [x, y, width, height] = this.rectangle(operation);
      const group = this.data[colourBy][operation];
      context.fillStyle = colours[group % colours.length];
      context.fillRect(x, y, width, height);
      if (width > MIN_OUTLINED_BAR_PIXELS) context.strokeRect(x, y, width, height);
      if (width > MIN_LABELLED_BAR_PIXELS && height > MIN_LABELLED_BAR_PIXELS) {
        labels.push({ operation, name: names[colourBy][group], opacity });
      }
    }
    Object.assign(context, { globalAlpha: 1, fillStyle: "#ffffffb8" });
    for (const [operation, from, to] of pauses) context.fillRect(...this.rectangle(operation, from, to));
    // The labels come last, so that the pauses do not cover them.
    context.fillStyle = "#111";
    for (const { operation, name, opacity } of labels) {
      context.globalAlpha = opacity;
      this.drawLabel(context, operation, name);
    }
    context.globalAlpha = 1;
  }

  // Writes on an operation's bar as much as fits of `name` and of the operation's step.
  drawLabel(context, operation, name) {
    const [x, y, width, height] = this.rectangle(operation);
    const fits = (text) => context.measureText(text).width < width - 2;
    const step = String(this.stepName(operation));
    const nameAndStep = `${name} \u00b7 ${step}`;
    let lines;
    if (fits(nameAndStep)) {
      lines = [nameAndStep];
    } else if (height < 2 * LINE_PIXELS) {
      lines = [name].filter(fits);
    } else {
      const shortStep = fits(step) ? step : step.split(" ")[0];
      lines = [name, shortStep].filter(fits);
    }
    // The lines are centred one pixel below the middle of the bar.
    const firstLineY = y + height / 2 + 1 - LINE_PIXELS * (lines.length - 1) / 2;
    lines.forEach((line, index) => context.fillText(line, x + width / 2, firstLineY + LINE_PIXELS * index));
  }

  drawCriticalPath(context) {
    Object.assign(context, { strokeStyle: "#b3001b", lineWidth: 2 });
    for (const operation of this.data.critical) context.strokeRect(...this.rectangle(operation));
  }

  // Draws a vertical line at the moment from which the schedule was planned again.
  drawNow(context) {
    context.fillStyle = "#1f5fa8";
    context.fillRect(this.x(this.data.now) - 1, 0, 2, this.canvas.height);
  }

  // Draws a triangle at each job's due date, in the row of the operation that ends the job.
  drawDueDates(context) {
    const { due, end, colours } = this.data;
    const lastOperation = {};
    this.data.job.forEach((job, operation) => {
      if (!(job in due)) return;
      const last = lastOperation[job];
      if (last === undefined || end[operation] >= end[last]) lastOperation[job] = operation;
    });
    Object.assign(context, { strokeStyle: "#000", lineWidth: 1 });
    for (const [job, operation] of Object.entries(lastOperation)) {
      const tipX = this.x(Math.max(due[job], 0));
      const tipY = this.barTop(operation) + 5;
      const triangle = new Path2D(`M${tipX} ${tipY} l-5 -9 h10 z`);
      context.fillStyle = this.by === "job" ? "#fff" : colours[job % colours.length];
      context.fill(triangle);
      context.stroke(triangle);
    }
  }
}

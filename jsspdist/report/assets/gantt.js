// The interactive Gantt chart. Positions and sizes are in CSS pixels, and times are in the user's units.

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
const HELD_STRIP_HEIGHT = 1 / 3;  // The strip for the time in which a job blocks, as a fraction of a bar.
const MIN_BAR_PIXELS = 0.6;  // A bar is never narrower than this, so that short operations stay visible.
const MIN_OUTLINED_BAR_PIXELS = 4;  // Only a bar that is wider than this gets an outline.
const MIN_LABELLED_BAR_PIXELS = 9;  // Only a bar that is wider and taller than this gets a label.
const FADED_OPACITY = 0.15;  // The opacity of the other jobs' bars while one job is followed.

const ZOOM_FACTOR = 1.25;  // A step of the mouse wheel or a key widens or narrows the view by this factor.
const MIN_VISIBLE_FRACTION = 1e-7;  // Zooming in stops when the view shows this fraction of the whole time.
const MAX_CLICK_TRAVEL_PIXELS = 3;  // A pressed pointer that moves further than this is dragging.
const HOVER_TOLERANCE_PIXELS = 2;  // A pointer this near to a bar counts as being over it.
const TOOLTIP_OFFSET_PIXELS = 14;  // The distance from the pointer to the tooltip.
const TRIANGLE_PATH = "m0 5 l-5 -9 h10 z";  // This marks a due date, on the top edge of a bar.
const DIAMOND_PATH = "m0 -5 l5 5 l-5 5 l-5 -5 z";  // This marks a hard deadline, on the bottom edge.
const MOUSE_HINT = "Scroll to zoom, drag to move, click to follow a job.";
const KEYS_HINT = "Keys: arrows go from bar to bar, Enter follows a job, + and - zoom, 0 shows all.";

// Returns at most `maxLines` lines that each pass the test `fits`. They list as many of the names as they can,
// and then count any others, as in "+3".
function listLines(names, fits, maxLines) {
  for (let count = names.length; count > 0; count--) {
    const words = count < names.length ? [...names.slice(0, count), `+${names.length - count}`] : names;
    const lines = [words[0]];
    for (const word of words.slice(1)) {
      const joined = `${lines.at(-1)}, ${word}`;
      if (fits(joined)) lines[lines.length - 1] = joined;
      else lines.push(word);
    }
    if (lines.length <= maxLines && lines.every(fits)) return lines;
  }
  return [];
}

// A Gantt chart with controls, in which the user can zoom, drag, hover over a bar, and click to follow a job.
// The keyboard does the same. It is drawn on a canvas, because a chart may have a million bars.
class Gantt {
  // Adds the chart to the element `parent`. `data` comes from _chart_data in pages.py.
  constructor(parent, data) {
    this.data = data;
    this.layouts = {};  // Each is made when it is first needed.
    this.layout = this.layoutBy(data.by ?? "machine");
    this.followedJob = null;
    this.selectedBar = -1;  // The bar that the keyboard has moved to.
    this.lastTime = data.lastTime;
    this.isCritical = new Set(data.critical);
    this.pausesOf = new Map();  // Maps each operation that pauses to a list of [from, to].
    for (const [operation, ...span] of data.pauses) {
      if (!this.pausesOf.has(operation)) this.pausesOf.set(operation, []);
      this.pausesOf.get(operation).push(span);
    }
    this.clock = data.clock && new Clock(data.clock);
    this.canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: "Gantt chart" });
    this.tooltip = element("div", { className: "tooltip", role: "status", hidden: true });
    this.status = element("span", { className: "status" });
    this.criticalCheckbox = element("input", { type: "checkbox", checked: data.showCritical ?? true });
    parent.append(this.createControls(), this.canvas, this.tooltip);
    this.addListeners();
    this.showRange(0, this.lastTime);
  }

  layoutBy(by) { return this.layouts[by] ??= new Layout(this.data, by); }

  createControls() {
    const choices = Object.keys(this.data.layouts).map((by) => new Option(`by ${by}`, by));
    const rowChoice = element("select", { ariaLabel: "Rows" }, ...choices);
    rowChoice.value = this.layout.by;
    rowChoice.onchange = () => {
      const selectedOperation = this.layout.operation[this.selectedBar];
      this.layout = this.layoutBy(rowChoice.value);
      this.selectedBar = this.layout.barsOf(selectedOperation)[0] ?? -1;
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
      element("span", { className: "hint" }, `${MOUSE_HINT} ${KEYS_HINT}`),
    );
  }

  addListeners() {
    const { canvas } = this;
    let press = null;  // While the pointer is pressed, this holds where it went down.
    window.addEventListener("resize", () => this.draw());
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(this.timeAt(event.offsetX), event.deltaY < 0 ? 1 / ZOOM_FACTOR : ZOOM_FACTOR);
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
      this.updateTooltip(this.barAt(event), event.clientX, event.clientY);
    };
    canvas.onpointerup = (event) => {
      if (press && !press.isDrag) {
        this.selectedBar = -1;
        this.toggleFollowing(this.barAt(event));
      }
      press = null;
    };
    canvas.onpointerleave = () => { this.tooltip.hidden = true; };
    canvas.onblur = canvas.onpointerleave;
    canvas.onkeydown = (event) => {
      const action = this.actionOfKey(event.key);
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
      this.describeSelectedBar();
    };
  }

  // Returns the function that a key calls, or undefined if the chart does not use the key.
  actionOfKey(key) {
    const { layout, selectedBar: bar } = this;
    const middle = bar < 0 ? (this.from + this.to) / 2 : (layout.start[bar] + layout.end[bar]) / 2;
    // If no bar is selected yet, any move begins at the top left of the view.
    const move = (target) => () => this.select(bar < 0 ? layout.barAcrossRows(0, 1, this.from) : target());
    const along = (steps) => move(() => layout.barAlongRow(bar, steps));
    const across = (direction) =>
      move(() => layout.barAcrossRows(layout.row[bar] + direction, direction, middle));
    const zoomIn = () => this.zoom(middle, 1 / ZOOM_FACTOR);
    return {
      ArrowLeft: along(-1),
      ArrowRight: along(1),
      Home: along(-Infinity),
      End: along(Infinity),
      ArrowUp: across(-1),
      ArrowDown: across(1),
      Enter: () => this.toggleFollowing(bar),
      Escape: () => {
        this.selectedBar = -1;
        this.toggleFollowing(-1);
      },
      "+": zoomIn,
      "=": zoomIn,  // On many keyboards this is the key of + without Shift.
      "-": () => this.zoom(middle, ZOOM_FACTOR),
      "0": () => this.showRange(0, this.lastTime),
    }[key];
  }

  // Selects a bar, unless it is -1, and moves the view and the page as far as is needed to show it.
  select(bar) {
    if (bar < 0) return;
    this.selectedBar = bar;
    const [start, end] = [this.layout.start[bar], this.layout.end[bar]];
    const shift = start < this.from || end > this.to ? (start + end - this.from - this.to) / 2 : 0;
    this.showRange(this.from + shift, this.to + shift);
    const top = this.canvas.getBoundingClientRect().top + this.barTop(bar);
    if (top < 0 || top + this.rowHeight > innerHeight) window.scrollBy(0, top - innerHeight / 2);
  }

  describeSelectedBar() {
    if (this.selectedBar < 0) return this.updateTooltip(-1);
    const [x, y, , height] = this.rectangle(this.selectedBar);
    const { left, top } = this.canvas.getBoundingClientRect();
    return this.updateTooltip(this.selectedBar, left + Math.max(x, this.leftMargin), top + y + height / 2);
  }

  // Follows a bar's job. A bar of the job that is already followed, or -1, ends the following.
  toggleFollowing(bar) {
    const job = this.data.job[this.layout.operation[bar]] ?? null;
    this.followedJob = job === this.followedJob ? null : job;
    this.draw();
  }

  // Multiplies the length of the view by `factor`. The time `pivot` stays in its place.
  zoom(pivot, factor) {
    this.showRange(pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor);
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

  barTop(bar) { return TOP_MARGIN_PIXELS + this.layout.row[bar] * this.rowHeight; }

  timeText(time) { return this.clock ? this.clock.text(time) : numberText(time); }

  stepName(operation) { return this.data.stepNames?.[operation] ?? this.data.step[operation] + 1; }

  // Returns the bar that is under the pointer of a mouse event, or -1 if there is none.
  barAt({ offsetX, offsetY }) {
    if (offsetX < this.leftMargin) return -1;
    const time = this.timeAt(offsetX);
    const bar = this.layout.nearestBar(Math.floor((offsetY - TOP_MARGIN_PIXELS) / this.rowHeight), time);
    const tolerance = HOVER_TOLERANCE_PIXELS / this.pixelsPerUnit;
    if (bar < 0 || this.layout.distance(bar, time) > tolerance) return -1;
    const stripes = this.layout.stripes(bar);
    const shareOfHeight = (offsetY - this.barTop(bar)) / (this.rowHeight * BAR_HEIGHT);
    return stripes[clamp(Math.floor(shareOfHeight * stripes.length), 0, stripes.length - 1)];
  }

  // Describes a bar's operation beside a point of the window, or hides the tooltip if `bar` is -1.
  updateTooltip(bar, x, y) {
    const { tooltip } = this;
    tooltip.hidden = bar < 0;
    if (bar < 0) return;
    tooltip.textContent = this.description(this.layout.operation[bar]).join("\n");
    const maxLeft = innerWidth - tooltip.offsetWidth - RIGHT_MARGIN_PIXELS;
    tooltip.style.left = `${Math.max(Math.min(x + TOOLTIP_OFFSET_PIXELS, maxLeft), 0)}px`;
    const fitsBelow = y + TOOLTIP_OFFSET_PIXELS + tooltip.offsetHeight <= innerHeight;
    const top = fitsBelow ? y + TOOLTIP_OFFSET_PIXELS : y - TOOLTIP_OFFSET_PIXELS - tooltip.offsetHeight;
    tooltip.style.top = `${Math.max(top, 0)}px`;
  }

  // Returns the lines of an operation's tooltip.
  description(operation) {
    const { names, job, machine, start, end, heldUntil, work, setup, due, deadlines } = this.data;
    const duration = work?.[operation] ?? roundToDigits(end[operation] - start[operation], 12);
    const team = ["operator", "tool"].flatMap((kind) => this.teamLine(operation, kind) ?? []);
    const lines = [
      `job ${names.job[job[operation]]}, step ${this.stepName(operation)}`,
      `machine ${names.machine[machine[operation]]}`,
      `${this.timeText(start[operation])} to ${this.timeText(end[operation])} (${duration})`,
      ...team,
    ];
    const others = this.layout.batchOf.get(operation)?.filter((other) => other !== operation);
    if (others) lines.push(`in one batch with ${others.map((other) => names.job[job[other]]).join(", ")}`);
    if (operation in this.data.lots) {
      const [size, firstLotEnd] = this.data.lots[operation];
      lines.push(`passes on lots of ${numberText(size)}, the first at ${this.timeText(firstLotEnd)}`);
    }
    if (this.pausesOf.has(operation)) {
      lines.push(`pauses while its machine is closed${team.length ? " or one of its team is away" : ""}`);
    }
    if (heldUntil?.[operation] > end[operation]) {
      lines.push(`blocks its machine until ${this.timeText(heldUntil[operation])}`);
    }
    if (setup?.[operation]) lines.push(`setup ${setup[operation]}`);
    if (job[operation] in due) lines.push(`due ${this.timeText(due[job[operation]])}`);
    if (job[operation] in deadlines) lines.push(`hard deadline ${this.timeText(deadlines[job[operation]])}`);
    if (this.isCritical.has(operation)) lines.push("on the critical path");
    return lines;
  }

  // Returns a line such as "operators Ana + Ben until 9 (2)", or null if the operation has none of that kind.
  teamLine(operation, kind) {
    if (!(kind in this.data.layouts)) return null;
    const layout = this.layoutBy(kind);
    const bars = layout.barsOf(operation);
    if (!bars.length) return null;
    const names = bars.map((bar) => layout.rowNames[layout.row[bar]]);
    const line = `${kind}${bars.length > 1 ? "s" : ""} ${names.join(" + ")}`;
    const freed = layout.end[bars[0]];
    if (freed === this.data.end[operation]) return line;
    return `${line} until ${this.timeText(freed)} (${this.data.operatorWork[operation]})`;
  }

  draw() {
    const { canvas, data } = this;
    const width = canvas.clientWidth;
    if (!width) return;  // The chart is hidden, so it has no size to draw in.
    const { rowNames } = this.layout;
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
    context.rect(this.leftMargin, 0, width, height);
    context.clip();
    this.drawOutsideRows(context, width);
    this.drawClosedTimes(context);
    this.drawBars(context);
    if (this.criticalCheckbox.checked && this.followedJob === null) this.drawCriticalPath(context);
    if (data.now) this.drawNow(context, bottom);
    this.drawJobMarks(context, data.due, TRIANGLE_PATH, 0, 1);
    this.drawJobMarks(context, data.deadlines, DIAMOND_PATH, this.rowHeight * BAR_HEIGHT, 2);
    if (this.selectedBar >= 0) this.drawSelection(context);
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

  // Returns [x, y, width, height] of a bar, or of the times between `from` and `to` in its row.
  rectangle(bar, from = this.layout.start[bar], to = this.layout.end[bar]) {
    const width = Math.max((to - from) * this.pixelsPerUnit, MIN_BAR_PIXELS);
    return [this.x(from), this.barTop(bar), width, this.rowHeight * BAR_HEIGHT];
  }

  // Tints the rows of each machine that takes any number of operations at once.
  drawOutsideRows(context, width) {
    const overhang = (1 - BAR_HEIGHT) / 4;  // The tint reaches beyond the bars, but not to the next row.
    context.fillStyle = "#f5c24230";
    for (const [first, stop] of this.layout.outsideRows) {
      const top = TOP_MARGIN_PIXELS + (first - overhang) * this.rowHeight;
      const height = (stop - first - 2 * overhang) * this.rowHeight;
      context.fillRect(this.leftMargin, top, width - this.leftMargin - RIGHT_MARGIN_PIXELS, height);
    }
  }

  // Shades the times when a row's machine, person or tool does not work.
  drawClosedTimes(context) {
    const overhang = (1 - BAR_HEIGHT) / 2;  // The shade fills the row, so it reaches above and below a bar.
    context.fillStyle = "#0000001c";
    for (const [row, from, to] of this.layout.closed) {
      if (to < this.from || from > this.to) continue;
      const top = TOP_MARGIN_PIXELS + (row - overhang) * this.rowHeight;
      context.fillRect(this.x(from), top, (to - from) * this.pixelsPerUnit, this.rowHeight);
    }
  }

  // Draws the visible bars, with their setups, blocked times, pauses and labels.
  drawBars(context) {
    const { layout } = this;
    const { setup, setupStart, heldUntil, job, names, colours } = this.data;
    const colourBy = layout.by === "job" ? "machine" : "job";
    const showsSetups = setup && layout.by === "machine";
    const leftEdge = showsSetups ? setupStart : layout.start;
    const rightEdge = heldUntil && layout.by === "machine" ? heldUntil : layout.end;
    Object.assign(context, { textAlign: "center", strokeStyle: "#444", lineWidth: 0.5 });
    const labels = [];
    const pausingBars = [];
    for (let bar = 0; bar < layout.end.length; bar++) {
      if (rightEdge[bar] < this.from || leftEdge[bar] > this.to) continue;
      const operation = layout.operation[bar];
      const isFaded = this.followedJob !== null && this.followedJob !== job[operation];
      const opacity = isFaded ? FADED_OPACITY : 1;
      context.globalAlpha = opacity;
      if (showsSetups && setup[operation]) {
        context.fillStyle = "#ccc";
        context.fillRect(...this.rectangle(bar, setupStart[operation], layout.start[bar]));
      }
      const [x, y, width, height] = this.rectangle(bar);
      const group = this.data[colourBy][operation];
      context.fillStyle = colours[group % colours.length];
      if (rightEdge[bar] > layout.end[bar]) this.drawHeldStrip(context, bar, rightEdge[bar]);
      const stripes = layout.stripes(bar);
      const stripeHeight = height / stripes.length;
      context.fillRect(x, y + stripes.indexOf(bar) * stripeHeight, width, stripeHeight);
      if (bar !== stripes.at(-1)) continue;  // A batch gets one outline and one label, after its last stripe.
      if (width > MIN_OUTLINED_BAR_PIXELS) context.strokeRect(x, y, width, height);
      if (width > MIN_LABELLED_BAR_PIXELS && height > MIN_LABELLED_BAR_PIXELS) {
        labels.push({ bar, name: names[colourBy][group], opacity: stripes.length > 1 ? 1 : opacity });
      }
      if (this.pausesOf.has(operation)) pausingBars.push(bar);
    }
    Object.assign(context, { globalAlpha: 1, fillStyle: "#ffffffb8" });
    for (const bar of pausingBars) {
      for (const [from, to] of this.pausesOf.get(layout.operation[bar])) {
        if (from < layout.end[bar]) context.fillRect(...this.rectangle(bar, from, to));
      }
    }
    // The labels come last, so that the pauses do not cover them.
    context.fillStyle = "#111";
    for (const { bar, name, opacity } of labels) {
      context.globalAlpha = opacity;
      this.drawLabel(context, bar, name);
    }
    context.globalAlpha = 1;
  }

  // Draws a thin strip from the end of a bar to the time `until`, at which its job leaves the machine.
  drawHeldStrip(context, bar, until) {
    const [x, y, width, height] = this.rectangle(bar, this.layout.end[bar], until);
    const strip = [x, y + height * (1 - HELD_STRIP_HEIGHT) / 2, width, height * HELD_STRIP_HEIGHT];
    context.fillRect(...strip);
    if (width > MIN_OUTLINED_BAR_PIXELS) context.strokeRect(...strip);
  }

  // Writes on a bar as much as fits of `name` and of a detail: the operation's step or, in the row of a
  // person or a tool, its machine. The bar of a batch lists its jobs instead.
  drawLabel(context, bar, name) {
    const [x, y, width, height] = this.rectangle(bar);
    const fits = (text) => context.measureText(text).width < width - 2;
    const { names, machine } = this.data;
    const { isOfCrew } = this.layout;
    const operation = this.layout.operation[bar];
    const detail = String(isOfCrew ? names.machine[machine[operation]] : this.stepName(operation));
    const nameAndDetail = `${name} \u00b7 ${detail}`;
    let lines;
    const stripes = this.layout.stripes(bar);
    if (stripes.length > 1) {
      const jobs = stripes.map((member) => names.job[this.data.job[member]]);
      lines = listLines(jobs, fits, height < 2 * LINE_PIXELS ? 1 : 2);
    } else if (fits(nameAndDetail)) {
      lines = [nameAndDetail];
    } else if (height < 2 * LINE_PIXELS) {
      lines = [name].filter(fits);
    } else {
      const shortDetail = isOfCrew || fits(detail) ? detail : detail.split(" ")[0];
      lines = [name, shortDetail].filter(fits);
    }
    // The lines are centred one pixel below the middle of the bar.
    const firstLineY = y + height / 2 + 1 - LINE_PIXELS * (lines.length - 1) / 2;
    lines.forEach((line, index) => context.fillText(line, x + width / 2, firstLineY + LINE_PIXELS * index));
  }

  drawCriticalPath(context) {
    Object.assign(context, { strokeStyle: "#b3001b", lineWidth: 2 });
    this.layout.operation.forEach((operation, bar) => {
      if (this.isCritical.has(operation)) context.strokeRect(...this.rectangle(bar));
    });
  }

  drawSelection(context) {
    const [x, y, width, height] = this.rectangle(this.selectedBar);
    Object.assign(context, { strokeStyle: "#0b3d91", lineWidth: 3 });
    context.strokeRect(x - 1, y - 1, width + 2, height + 2);
  }

  // Draws a vertical line at the moment from which the schedule was planned again.
  drawNow(context, bottom) {
    context.fillStyle = "#1f5fa8";
    context.fillRect(this.x(this.data.now) - 1, 0, 2, bottom);
  }

  // Draws the outline `shape` at each job's time in `times`, `offset` pixels below the top of its last bar.
  drawJobMarks(context, times, shape, offset, lineWidth) {
    const { colours } = this.data;
    Object.assign(context, { strokeStyle: "#000", lineWidth });
    for (const [job, bar] of this.layout.lastBarOfJob) {
      if (!(job in times)) continue;
      const time = Math.max(times[job], 0);
      if (time < this.from || time > this.to) continue;
      const mark = new Path2D(`M${this.x(time)} ${this.barTop(bar) + offset} ${shape}`);
      context.fillStyle = this.layout.by === "job" ? "#fff" : colours[job % colours.length];
      context.fill(mark);
      context.stroke(mark);
    }
  }
}

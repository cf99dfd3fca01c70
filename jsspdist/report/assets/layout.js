// The rows and bars of a Gantt chart by machine, job, operator or tool. It knows nothing of pixels.
// Times are in the user's units, and -1 stands for no bar.

class Layout {
  // `data` comes from _chart_data in pages.py.
  constructor(data, by) {
    const given = data.layouts[by];
    this.by = by;
    this.isOfCrew = by === "operator" || by === "tool";
    this.rowNames = given.rowNames;
    this.closed = given.closed;
    this.outsideRows = given.outsideRows;
    // These arrays have an entry for each bar. By machine and by job, each operation is one bar.
    this.operation = given.operation ?? data.start.map((_, operation) => operation);
    this.row = given.row ?? data[by];
    this.start = this.operation.map((operation) => data.start[operation]);
    this.end = given.end ?? data.end;

    // Maps each operation of a batch to all of that batch. By machine, their bars are the stripes of one.
    this.batchOf = new Map(data.batches.flatMap((batch) => batch.map((operation) => [operation, batch])));

    this.barsOfRow = this.rowNames.map(() => []);  // Each row's bars are in the order of time.
    this.lastBarOfJob = new Map();
    this.operation.forEach((operation, bar) => {
      this.barsOfRow[this.row[bar]].push(bar);
      const job = data.job[operation];
      const last = this.lastBarOfJob.get(job);
      if (last === undefined || this.end[bar] >= this.end[last]) this.lastBarOfJob.set(job, bar);
    });
    for (const bars of this.barsOfRow) bars.sort((a, b) => this.start[a] - this.start[b]);
  }

  barsOf(operation) {
    return [...this.operation.keys()].filter((bar) => this.operation[bar] === operation);
  }

  // Returns the bars that are drawn as one together with `bar`, itself included.
  stripes(bar) { return (this.by === "machine" && this.batchOf.get(bar)) || [bar]; }

  // How far `time` lies outside a bar, or 0 if it lies within.
  distance(bar, time) { return Math.max(this.start[bar] - time, time - this.end[bar], 0); }

  nearestBar(row, time) {
    const nearer = (best, bar) =>
      (best < 0 || this.distance(bar, time) < this.distance(best, time) ? bar : best);
    return (this.barsOfRow[row] ?? []).reduce(nearer, -1);
  }

  // Returns the bar that is `steps` places later in the same row, or the first or last one there.
  barAlongRow(bar, steps) {
    const bars = this.barsOfRow[this.row[bar]];
    return bars[clamp(bars.indexOf(bar) + steps, 0, bars.length - 1)];
  }

  // Returns the bar nearest to `time` in the first row with any bar, going from `row` in `direction`.
  barAcrossRows(row, direction, time) {
    while (this.barsOfRow[row]?.length === 0) row += direction;
    return this.nearestBar(row, time);
  }
}

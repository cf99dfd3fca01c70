// Elements, numbers and dates for all charts. pages.py inlines this file first, and then layout.js, gantt.js
// and page.js, as one script.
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

// From values to pixels, and to words.
"use strict";

/** @type {(numbers: string) => string} */
const withMinus = (numbers) => numbers.replace(/(^| )-(?=\d)/g, "$1−");

/** @type {(value: number, digits?: number) => string} */
const brief = (value, digits = 3) => withMinus(String(Number(value.toPrecision(digits))));

/** @type {(value: number, base: number, suffixes: string[]) => string} */
function withSuffix(value, base, suffixes) {
  let power = 0;
  while (value >= base ** (power + 1) && power + 1 < suffixes.length) {
    power += 1;
  }
  return brief(value / base ** power) + suffixes[power];
}

/** @type {Record<Unit, (value: number) => string>} */
const tickText = {
  count: (value) => withSuffix(value, 1000, ["", "k", "M", "G", "T"]),
  percent: (value) => `${brief(value * 100)}%`,
  slots: (value) => withSuffix(value, 1024, ["", "Ki", "Mi", "Gi"]),
  nanoseconds: (value) => withSuffix(value, 1000, [" ns", " µs", " ms", " s"]),
  percentile: (value) =>
    `p${brief(100 - 100 / value, 1 + Math.max(Math.ceil(Math.log10(value)), 1))}`,
};

/**
 * For a tooltip. A share that is not all never reads as 100%.
 * @type {(value: number, unit: Unit) => string}
 */
function valueText(value, unit) {
  if (unit === "count" || unit === "slots") {
    return Math.round(value).toLocaleString("en-US");
  }
  return unit === "percent" && value > 0.999 && value < 1 ? "over 99.9%" : tickText[unit](value);
}

/**
 * Unless it is `tight`, it grows to the next ticks.
 * @param {Unit} unit
 * @param {number[]} values
 * @param {[number, number]} pixels
 * @param {{spacing: number, tight?: boolean}} options
 * @returns {Scale}
 */
function scaleFor(unit, values, [from, to], { spacing, tight = false }) {
  const most = Math.max(Math.floor(Math.abs(to - from) / spacing), 2);
  const linear = unit === "count" || unit === "percent";
  const { low, high, ticks } = (linear ? linearTicks : logarithmicTicks)(unit, values, most, tight);
  const place = linear ? Number : Math.log;
  return {
    at: (value) => from + ((to - from) * (place(value) - place(low))) / (place(high) - place(low)),
    ticks,
    unit,
  };
}

/**
 * @typedef {(unit: Unit, values: number[], most: number, tight: boolean) =>
 *   {low: number, high: number, ticks: number[]}} Ticker
 */

/**
 * It always takes in zero, so that no difference looks larger than it is.
 * @type {Ticker}
 */
function linearTicks(unit, values, most, tight) {
  const least = Math.min(0, ...values);
  const greatest = Math.max(0, ...values) || (least < 0 ? 0 : 1);
  const rough = Math.max((greatest - least) / most, unit === "count" ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough * 0.999) || 10);
  const dips = least < 0 && least > -step / 2;
  const first = dips ? 0 : Math.floor(least / step + 1e-9);
  const last = tight ? Math.floor(greatest / step + 1e-9) : Math.ceil(greatest / step - 1e-9);
  return {
    low: dips ? least - step / 10 : first * step,
    high: tight ? greatest : last * step,
    ticks: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
  };
}

/** @type {Ticker} */
function logarithmicTicks(unit, values, most, tight) {
  const base = unit === "slots" ? 2 : 10;
  const powers = (values.length > 0 ? values : [1]).map((x) => Math.log(x) / Math.log(base));
  const [least, greatest] = [Math.min(...powers), Math.max(...powers)];
  const margin = (greatest - least) / 40;
  const [low, high] =
    tight && greatest - least >= 2
      ? [least - margin, greatest + margin]
      : [Math.floor(least), Math.max(Math.ceil(greatest), Math.floor(least) + 1)];
  const stride = Math.ceil((Math.floor(high) - Math.ceil(low)) / most);
  const ticks = Array.from({ length: Math.floor(high) + 1 }, (_, power) => power)
    .filter((power) => power >= low && power % stride === 0)
    .map((power) => base ** power);
  return { low: base ** low, high: base ** high, ticks };
}

/**
 * When the stream reached this reference, if it has times.
 * @type {(timeline: Timeline | null, reference: number) => string}
 */
function timeText(timeline, reference) {
  if (!timeline || timeline.times.length === 0) {
    return "";
  }
  const window = Math.min(Math.round(reference / timeline.window), timeline.times.length - 1);
  return tickText.nanoseconds(timeline.times[window]);
}

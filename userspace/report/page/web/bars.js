// Horizontal bars.
"use strict";

// One design with ten times the misses must not shrink all the others' bars to nothing.
const lowestBar = -1;

/** @type {(bar: Bar, x: Scale, y: number) => Element[]} */
function drawBar({ value, interval, muted }, x, y) {
  if (value === null) {
    return [];
  }
  const at = (/** @type {number} */ any) => x.at(Math.max(any, lowestBar));
  const colour = muted ? "#aab2bd" : value < 0 ? "#e8915a" : "#4a9bd0";
  const left = Math.min(at(0), at(value));
  const parts = [rectangle(left, y - 7, Math.max(Math.abs(at(value) - at(0)), 1), 14, colour)];
  if (value < lowestBar) {
    const d = `M${rounded(left + 8)} ${y + 8}l5-16`;
    parts.push(svg("path", { d, stroke: "#fff", "stroke-width": 3 }));
  }
  const range = interval ? [whisker(at(interval[0]), y, at(interval[1]), y, ink)] : [];
  return [svg("g", { class: "mark" }, [...parts, ...range])];
}

/** @type {(chart: Bars, width: number) => Drawing} */
function drawBars(chart, width) {
  const { bars } = chart;
  const nameWidth = Math.max(...bars.map((bar) => widthOf(bar.name)));
  const namesAbove = nameWidth > width * 0.38;
  const pitch = namesAbove ? 40 : 28;
  const box = {
    left: namesAbove ? 16 : nameWidth + 14,
    right: width - Math.max(...bars.map((bar) => widthOf(bar.text))) - 20,
    top: 0,
    bottom: bars.length * pitch + 4,
  };
  const values = bars.flatMap((bar) => [bar.value || 0, ...(bar.interval || [])]);
  const clipped = values.map((value) => Math.max(value, lowestBar));
  const x = scaleFor(chart.x.unit, clipped, [box.left, box.right], { spacing: 52 });
  const grid = x.ticks.map((tick) =>
    line(x.at(tick), box.top, x.at(tick), box.bottom, tick === 0 && !namesAbove ? softInk : rule)
  );
  const rows = bars.flatMap((bar, i) => {
    const y = (i + 1) * pitch - 14;
    return [
      namesAbove
        ? label(fitted(bar.name, width - 20), box.left, y - 17, "start", { fill: ink })
        : label(bar.name, nameWidth + 2, y, "end", { fill: ink }),
      ...drawBar(bar, x, y),
      label(withMinus(bar.text), width - 2, y, "end", { fill: ink, "font-weight": "bold" }),
    ];
  });
  return {
    parts: [...grid, ...rows, bottomAxis(chart.x, x, box, null)],
    height: box.bottom + heightOfAxis(null),
    readAt: (_, y) => {
      const bar = bars[Math.floor(y / pitch)];
      return bar ? [{ text: `${bar.name}: ${bar.text}` }] : [];
    },
  };
}

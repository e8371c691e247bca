// The heat map.
"use strict";

// Each is darker than the last, so the order survives any colour blindness, and print in grey.
const shades = [
  "#fdf3c4",
  "#e3ecae",
  "#bfe0a8",
  "#93d0ae",
  "#66bdb8",
  "#43a5bf",
  "#2f89ba",
  "#296bab",
  "#284d95",
  "#213274",
  "#141b47",
];
const noHeat = "#f6f7f9";

/**
 * The counts that the palest and the darkest shade stand for. A few stray cells do not stretch it.
 * @type {(rows: HeatRow[]) => [number, number]}
 */
function heatRange(rows) {
  const counts = Float64Array.from(rows.flatMap((row) => row.counts.filter(Boolean))).sort();
  const most = Math.max(counts[counts.length - 1], 2);
  return [Math.min(counts[Math.floor(counts.length / 50)], Math.ceil(most / 4)), most];
}

/** @type {(count: number, range: [number, number]) => number} */
function shadeOf(count, [least, most]) {
  const heat = Math.log(Math.max(count / least, 1)) / Math.log(most / least);
  return count === 0 ? -1 : Math.round((shades.length - 1) * heat);
}

/** @type {(noun: string, range: [number, number], right: number) => Element[]} */
function heatKey(noun, [least, most], right) {
  const top = tickText.count(most);
  const left = right - widthOf(top) - 6 - shades.length * 8;
  return [
    label(
      `${noun}, log scale: ${least > 1 ? "≤" : ""}${tickText.count(least)}`,
      left - 6,
      8,
      "end"
    ),
    ...shades.map((shade, i) => rectangle(left + i * 8, 3, 8, 10, shade)),
    label(top, right, 8, "end"),
  ];
}

/**
 * @typedef {{row: HeatRow, top: number, height: number}} PlacedRow
 * One path for each shade, with a rectangle for each run of it.
 * @type {(placed: PlacedRow[], range: [number, number],
 *   edge: (window: number) => number) => Element}
 */
function heatCells(placed, range, edge) {
  const outlines = shades.map(() => "");
  for (const { row, top, height } of placed) {
    const levels = row.counts.map((count) => shadeOf(count, range));
    for (let begin = 0, end = 0; begin < levels.length; begin = end) {
      while (levels[end] === levels[begin]) {
        end += 1;
      }
      if (levels[begin] >= 0) {
        const [left, right] = [edge(begin), edge(end)].map(rounded);
        outlines[levels[begin]] += `M${left} ${top}H${right}v${height}H${left}z`;
      }
    }
  }
  const paths = outlines.flatMap((d, i) => (d ? svg("path", { d, fill: shades[i] }) : []));
  return svg("g", { class: "mark", "shape-rendering": "crispEdges" }, paths);
}

/** @type {(chart: Heat, width: number) => Drawing} */
function drawHeat(chart, width) {
  const { timeline } = chart;
  const rows = chart.bands.flatMap((band) => band.rows);
  const range = heatRange(rows);
  const left = 30 + Math.max(...rows.map((row) => widthOf(row.first)));
  const box = { left, right: width - 20, top: 24, bottom: 24 };
  const pitch = Math.min(Math.max(Math.round(320 / rows.length), 3), 24);
  /** @type {PlacedRow[]} */
  const placed = [];
  const parts = heatKey(chart.noun, range, width);
  for (const band of chart.bands) {
    if (band.name) {
      parts.push(
        label(fitted(band.name, box.right - left), left, box.bottom + 11, "start", { fill: ink })
      );
      box.bottom += 21;
    }
    const height = Math.max(pitch, Math.ceil(14 / band.rows.length));
    parts.push(rectangle(left, box.bottom, box.right - left, height * band.rows.length, noHeat));
    box.bottom += height * band.rows.length;
    band.rows.forEach((row, i) => {
      const top = box.bottom - (i + 1) * height;
      placed.push({ row, top, height });
      if (row.first && i % Math.ceil(36 / height) === 0) {
        const y = top + height - 0.5;
        parts.push(line(left - 4, y, left, y, softInk), label(row.first, left - 7, y - 1, "end"));
      }
    });
  }
  const x = scaleFor("count", [timeline.references], [left, box.right], {
    spacing: 64,
    tight: true,
  });
  const edge = (/** @type {number} */ window) =>
    x.at(Math.min(window * timeline.window, timeline.references));
  parts.push(heatCells(placed, range, edge), sideLabel(chart.y, box));
  return {
    parts: [...parts, bottomAxis(chart.x, x, box, timeline)],
    height: box.bottom + heightOfAxis(timeline),
    readAt: (across, down) => {
      const found = placed.find(({ top, height }) => down >= top && down < top + height);
      const window = Math.floor((across - left) / (x.at(timeline.window) - left));
      if (!found || found.row.counts[window] === undefined) {
        return [];
      }
      const { first, last, counts } = found.row;
      const start = window * timeline.window;
      return [
        `${valueText(counts[window], "count")} ${chart.noun}`,
        first === last ? first : `${first} to ${last}`,
        [`after ${valueText(start, "count")}`, timeText(timeline, start)]
          .filter(Boolean)
          .join(", at "),
      ].flatMap((text) => (text ? { text } : []));
    },
  };
}

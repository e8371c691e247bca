// Line charts.
"use strict";

// Okabe and Ito's colours for colour-blind readers, with Paul Tol's wine for their pale yellow.
// Markers differ too, for print in grey.
const palette = [ink, "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#882255"];
const markers = [
  "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
  "m-3-3h6v6h-6z",
  "m0-4l4 7h-8z",
  "m0-4.2l4.2 4.2-4.2 4.2-4.2-4.2z",
  "m0 4l4-7h-8z",
];

/** @type {(series: Series) => string} */
const colourOf = (series) => palette[series.style % palette.length];

/** @type {(series: Series, places: number[][], marked: number[][]) => Element[]} */
function stroke(series, places, marked) {
  const pair = (/** @type {number[]} */ place) => place.map(rounded).join(" ");
  const dashes = series.style < palette.length ? "none" : "7 3";
  const path = svg("path", {
    d: `M${places.map(pair).join("L")}`,
    fill: "none",
    stroke: colourOf(series),
    "stroke-width": series.stroke === "level" ? 1.4 : 1.8,
    "stroke-linejoin": "round",
    "stroke-dasharray": series.stroke === "level" ? "3 3" : dashes,
  });
  if (series.stroke !== "marked" || marked.length > 64) {
    return [path];
  }
  const shape = markers[series.style % markers.length];
  const d = marked.map((place) => `M${pair(place)}${shape}`).join("");
  return [path, svg("path", { d, fill: colourOf(series) })];
}

/**
 * Given `redraw`, it lists hidden series too, and each entry is a switch.
 * @type {(chart: Lines, width: number, redraw: Redraw) => {parts: Element[], height: number}}
 */
function legend(chart, width, redraw) {
  const listed = chart.series.filter((series) => redraw || !series.hidden);
  let [x, y] = [0, 8];
  const parts = listed.map((series) => {
    const name = fitted(series.name, width - 30);
    const length = 26 + widthOf(name);
    if (x > 0 && x + length > width) {
      [x, y] = [0, y + 19];
    }
    const entry = svg("g", { opacity: series.hidden ? 0.45 : 1 }, [
      rectangle(x, y - 9, length, 18, "#fff"),
      ...stroke(
        series,
        [
          [x, y],
          [x + 20, y],
        ],
        [[x + 10, y]]
      ),
      label(name, x + 26, y, "start", { fill: ink }),
    ]);
    if (redraw) {
      makeSwitch(entry, series, redraw);
    }
    x += length + 16;
    return entry;
  });
  return { parts, height: y + 24 };
}

/** @type {(entry: SVGElement, series: Series, redraw: () => void) => void} */
function makeSwitch(entry, series, redraw) {
  const toggle = (/** @type {Event} */ event) => {
    event.preventDefault();
    series.hidden = !series.hidden;
    redraw();
  };
  fill(entry, { role: "switch", tabindex: 0, "aria-checked": String(!series.hidden) }, []);
  entry.addEventListener("click", toggle);
  entry.addEventListener("keydown", (event) => [" ", "Enter"].includes(event.key) && toggle(event));
}

/** @type {(series: Series, x: Scale, y: Scale, box: Box) => Element} */
function drawSeries(series, x, y, box) {
  if (series.stroke === "level") {
    const height = y.at(series.points[0].y);
    return svg(
      "g",
      { class: "mark" },
      stroke(
        series,
        [
          [box.left, height],
          [box.right, height],
        ],
        []
      )
    );
  }
  const places = series.points.map((point) => [x.at(point.x), y.at(point.y)]);
  const whiskers = series.points.flatMap(({ x: at, interval }) =>
    interval
      ? whisker(x.at(at), y.at(interval[0]), x.at(at), y.at(interval[1]), colourOf(series))
      : []
  );
  return svg("g", { class: "mark" }, [...whiskers, ...stroke(series, places, places)]);
}

/** @type {(timeline: Timeline | null, x: Scale, box: Box) => Element[]} */
function shadeWarmup(timeline, x, box) {
  const width = timeline ? x.at(timeline.warmup) - box.left : 0;
  if (width < 1) {
    return [];
  }
  return [
    rectangle(box.left, box.top, width, box.bottom - box.top, "#f1f3f6"),
    label("warm-up", box.left + 2, box.top - 6, "start", { "font-size": 11 }),
  ];
}

/**
 * The series that have a point about where the nearest one is.
 * @type {(chart: Lines, shown: Series[], x: Scale, pixel: number) => Reading[]}
 */
function readLines(chart, shown, x, pixel) {
  /** @type {(points: Point[], to: number) => Point} */
  const nearest = (points, to) =>
    points.reduce((a, b) => (Math.abs(x.at(b.x) - to) < Math.abs(x.at(a.x) - to) ? b : a));
  const anchors = shown.filter((series) => series.stroke !== "level");
  if (anchors.length === 0) {
    return [];
  }
  const marked = anchors.filter((series) => series.stroke === "marked").flatMap((s) => s.points);
  const snapped = marked.filter((point) => Math.abs(x.at(point.x) - pixel) < 10);
  const at = nearest(snapped.length > 0 ? snapped : anchors.flatMap((s) => s.points), pixel).x;
  const text = (/** @type {number} */ value) => valueText(value, chart.y.unit);
  const readings = shown.flatMap((series) => {
    const { x: own, y, interval } = nearest(series.points, x.at(at));
    const range = interval ? ` (${interval.map(text).join(" to ")})` : "";
    const here = series.stroke === "level" || own === at;
    return here ? { text: `${series.name}: ${text(y)}${range}`, colour: colourOf(series) } : [];
  });
  const where = [valueText(at, chart.x.unit), timeText(chart.timeline, at)].filter(Boolean);
  return [{ text: `${chart.x.label}: ${where.join(", ")}` }, ...readings];
}

/** @type {(chart: Lines, width: number, redraw: Redraw) => Drawing} */
function drawLines(chart, width, redraw) {
  const shown = chart.series.filter((series) => !series.hidden);
  const key = legend(chart, width, redraw);
  const top = key.height + (chart.timeline && chart.timeline.warmup > 0 ? 8 : 0);
  const box = { left: 66, right: width - 20, top, bottom: top + Math.min(150 + width / 7, 290) };
  const across = chart.timeline
    ? [chart.timeline.references]
    : chart.series.flatMap((s) => (s.stroke === "level" ? [] : s.points.map((point) => point.x)));
  const up = shown.flatMap((s) =>
    s.points.flatMap((point) => [point.y, ...(point.interval || [])])
  );
  const x = scaleFor(chart.x.unit, across, [box.left, box.right], { spacing: 52, tight: true });
  const y = scaleFor(chart.y.unit, up, [box.bottom, box.top], { spacing: 34 });
  return {
    parts: [
      ...key.parts,
      ...shadeWarmup(chart.timeline, x, box),
      leftAxis(chart.y, y, box),
      bottomAxis(chart.x, x, box, chart.timeline),
      ...shown.map((series) => drawSeries(series, x, y, box)).reverse(),
    ],
    height: box.bottom + heightOfAxis(chart.timeline),
    readAt: (at, down) =>
      down < box.top || down > box.bottom ? [] : readLines(chart, shown, x, at),
  };
}

// The axes around a chart.
"use strict";

/** @type {(timeline: Timeline | null) => number} */
const heightOfAxis = (timeline) => (timeText(timeline, 0) ? 58 : 44);

/** @type {(axis: Axis, scale: Scale, box: Box, timeline: Timeline | null) => Element} */
function bottomAxis(axis, scale, box, timeline) {
  const parts = [line(box.left, box.bottom, box.right, box.bottom, softInk)];
  for (const tick of scale.ticks) {
    const x = scale.at(tick);
    parts.push(
      line(x, box.bottom, x, box.bottom + 4, softInk),
      label(tickText[scale.unit](tick), x, box.bottom + 14, "middle")
    );
    if (timeText(timeline, tick)) {
      parts.push(
        label(timeText(timeline, tick), x, box.bottom + 28, "middle", { "font-size": 11 })
      );
    }
  }
  const title = timeText(timeline, 0) ? `${axis.label}, and time` : axis.label;
  const middle = Math.min((box.left + box.right) / 2, box.right + 16 - widthOf(title) / 2);
  const y = box.bottom + heightOfAxis(timeline) - 10;
  parts.push(label(title, middle, y, "middle", { fill: ink, class: "axis-label" }));
  return svg("g", {}, parts);
}

/** @type {(axis: Axis, box: Box) => Element} */
function sideLabel(axis, box) {
  const transform = `translate(7 ${rounded((box.top + box.bottom) / 2)}) rotate(-90)`;
  return label(axis.label, 0, 0, "middle", { transform, fill: ink, class: "axis-label" });
}

/** @type {(axis: Axis, scale: Scale, box: Box) => Element} */
function leftAxis(axis, scale, box) {
  const parts = scale.ticks.flatMap((tick) => [
    line(box.left, scale.at(tick), box.right, scale.at(tick), tick === 0 ? softInk : rule),
    label(tickText[scale.unit](tick), box.left - 7, scale.at(tick), "end"),
  ]);
  return svg("g", {}, [...parts, sideLabel(axis, box)]);
}

/**
 * Between two points on one horizontal or one vertical.
 * @type {(x1: number, y1: number, x2: number, y2: number, colour: string) => Element}
 */
function whisker(x1, y1, x2, y2, colour) {
  const [dx, dy] = y1 === y2 && x1 !== x2 ? [0, 4] : [3, 0];
  return svg("g", { class: "whisker" }, [
    line(x1, y1, x2, y2, colour),
    line(x1 - dx, y1 - dy, x1 + dx, y1 + dy, colour),
    line(x2 - dx, y2 - dy, x2 + dx, y2 + dy, colour),
  ]);
}

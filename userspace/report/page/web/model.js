// Types only. The first group is the JSON that html.cpp writes; page.h says what each field means.

/**
 * @typedef {"count" | "percent" | "slots" | "nanoseconds" | "percentile"} Unit
 * @typedef {{label: string, unit: Unit}} Axis
 * @typedef {[number, number] | null} Interval
 * @typedef {{x: number, y: number, interval: Interval}} Point
 * @typedef {{name: string, style: number, stroke: "marked" | "plain" | "level", points: Point[],
 *   hidden: boolean}} Series
 * @typedef {{references: number, warmup: number, window: number, times: number[]}} Timeline
 * @typedef {{kind: "lines", x: Axis, y: Axis, series: Series[], timeline: Timeline | null}} Lines
 * @typedef {{name: string, value: number | null, text: string, interval: Interval,
 *   muted: boolean}} Bar
 * @typedef {{kind: "bars", x: Axis, bars: Bar[]}} Bars
 * @typedef {{first: string, last: string, counts: number[]}} HeatRow
 * @typedef {{kind: "heat", x: Axis, y: Axis, noun: string, timeline: Timeline,
 *   bands: {name: string, rows: HeatRow[]}[]}} Heat
 * @typedef {Lines | Bars | Heat} Chart
 * @typedef {{rows: string[][], alignment: string}} Table
 * @typedef {{title: string, chart: Chart | null, table: Table | null, text: string[],
 *   basis: string, wide: boolean}} Panel
 * @typedef {{title: string, fidelity: string, conclusion: string, method: string, warning: string,
 *   panels: Panel[]}} Section
 * @typedef {{kind: string, subject: string, facts: string[], sections: Section[],
 *   abridged: boolean}} Page
 */

/**
 * @typedef {Record<string, string | number>} Attributes
 * @typedef {{at: (value: number) => number, ticks: number[], unit: Unit}} Scale
 * @typedef {{left: number, right: number, top: number, bottom: number}} Box
 * @typedef {(() => void) | null} Redraw Null for a chart that is being saved.
 * @typedef {{text: string, colour?: string}} Reading A line of a tooltip.
 * @typedef {{parts: Element[], height: number,
 *   readAt: (x: number, y: number) => Reading[]}} Drawing
 */

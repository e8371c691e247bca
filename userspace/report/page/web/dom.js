// Making elements. Text only ever becomes a text node, so none of it is parsed.
"use strict";

const ink = "#1c2430";
const softInk = "#566070";
const rule = "#e4e7ec";
const chartFont = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const fontSize = 12;

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 * @returns {E}
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(typeof value === "number" ? rounded(value) : value));
  }
  for (const child of children) {
    element.append(child);
  }
  return element;
}

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => HTMLElement} */
const html = (tag, attributes = {}, children = []) =>
  fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => SVGElement} */
const svg = (tag, attributes = {}, children = []) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(value: number) => number} */
const rounded = (value) => Math.round(value * 100) / 100;

/**
 * Centred on `y`.
 * @type {(text: string, x: number, y: number, anchor?: string, more?: Attributes) => SVGElement}
 */
const label = (text, x, y, anchor = "start", more = {}) =>
  svg("text", { x, y: y + 4, "text-anchor": anchor, fill: softInk, ...more }, [text]);

/** @type {(x1: number, y1: number, x2: number, y2: number, stroke: string) => SVGElement} */
const line = (x1, y1, x2, y2, stroke) => svg("line", { x1, y1, x2, y2, stroke });

/** @type {(x: number, y: number, width: number, height: number, fill: string) => SVGElement} */
const rectangle = (x, y, width, height, colour) =>
  svg("rect", { x, y, width, height, fill: colour });

/** @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D} */
const contextOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

const ruler = contextOf(document.createElement("canvas"));
ruler.font = `${fontSize}px ${chartFont}`;

/** @type {(text: string) => number} */
const widthOf = (text) => ruler.measureText(text).width;

/**
 * Cuts out the middle, since either end may be what tells two names apart.
 * @type {(text: string, width: number) => string}
 */
function fitted(text, width) {
  const characters = [...text];
  let shown = text;
  for (let kept = characters.length >> 1; kept > 1 && widthOf(shown) > width;) {
    kept -= Math.ceil(kept / 16);
    shown = `${characters.slice(0, kept).join("")}…${characters.slice(-kept).join("")}`;
  }
  return shown;
}

/** @type {(text: string, width: number) => string[]} */
function wrapped(text, width) {
  /** @type {string[]} */
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const last = lines.length - 1;
    if (last >= 0 && widthOf(`${lines[last]} ${word}`) <= width) {
      lines[last] += ` ${word}`;
    } else {
      lines.push(word);
    }
  }
  return lines;
}

// A chart on the page: it follows the page's width, answers the pointer, and can be saved.
"use strict";

const narrowestChart = 280;
const pngScale = 4;

/** @type {(chart: Chart, width: number, redraw: Redraw) => Drawing} */
function draw(chart, width, redraw) {
  if (chart.kind === "lines") {
    return drawLines(chart, width, redraw);
  }
  return chart.kind === "bars" ? drawBars(chart, width) : drawHeat(chart, width);
}

/** @type {(title: string, width: number, height: number, parts: Element[]) => SVGElement} */
const picture = (title, width, height, parts) =>
  svg(
    "svg",
    {
      width,
      height,
      viewBox: `0 0 ${width} ${rounded(height)}`,
      "font-family": chartFont,
      "font-size": fontSize,
      role: "group",
      "aria-label": title,
    },
    parts
  );

/**
 * Of one width whatever the window's, and with the panel's basis, so that the caveat goes with it.
 * @type {(panel: Panel, chart: Chart) => string}
 */
function forPaper(panel, chart) {
  const [width, margin] = [panel.wide ? 720 : 480, 6];
  const { parts, height } = draw(chart, width, null);
  const notes = wrapped(panel.basis, width).map((text, i) =>
    label(text, 0, height + 10 + i * 14, "start", { "font-size": 11 })
  );
  const whole = [width + 2 * margin, Math.ceil(height + notes.length * 15 + 2 * margin)];
  return new XMLSerializer().serializeToString(
    picture(panel.title, whole[0], whole[1], [
      rectangle(0, 0, whole[0], whole[1], "#fff"),
      svg("g", { transform: `translate(${margin} ${margin})` }, [...parts, ...notes]),
    ])
  );
}

/** @type {(source: string) => Promise<Blob>} */
async function asPng(source) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(source)}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = image.width * pngScale;
  canvas.height = image.height * pngScale;
  contextOf(canvas).drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve, reject) =>
    canvas.toBlob((blob) => (blob ? resolve(blob) : reject(new Error("too large for a PNG"))))
  );
}

/** @type {(panel: Panel, chart: Chart, section: Section) => HTMLElement} */
function saveButtons(panel, chart, section) {
  const words = `${section.title} ${panel.title}`.toLowerCase().match(/[a-z0-9]+/g) || [];
  const buttons = ["svg", "png"].map((format) => {
    const name = format.toUpperCase();
    const button = html("button", { type: "button", title: `Save this chart as ${name}` }, [name]);
    button.addEventListener("click", async () => {
      const source = forPaper(panel, chart);
      const blob =
        format === "png" ? await asPng(source) : new Blob([source], { type: "image/svg+xml" });
      const href = URL.createObjectURL(blob);
      html("a", { href, download: `${words.join("-").slice(-100)}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    });
    return button;
  });
  return html("span", { class: "save" }, ["Save", ...buttons]);
}

const tooltip = html("div", { class: "tooltip", hidden: "" });

/** @type {(readings: Reading[], event: PointerEvent) => void} */
function showReadings(readings, event) {
  tooltip.hidden = readings.length === 0;
  tooltip.replaceChildren(
    ...readings.map(({ text, colour }) => {
      const swatch = html("i");
      swatch.style.background = colour || "";
      return html("div", {}, colour ? [swatch, text] : [text]);
    })
  );
  const room = document.documentElement.clientWidth - tooltip.offsetWidth - 8;
  tooltip.style.left = `${Math.max(Math.min(event.clientX + 14, room), 4)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 16, innerHeight - tooltip.offsetHeight - 4)}px`;
}

/** @type {(title: string, chart: Chart) => HTMLElement} */
function liveChart(title, chart) {
  const holder = html("div", { class: "chart" });
  let width = 0;
  const switches = () => [...holder.querySelectorAll("g")].filter((entry) => entry.tabIndex === 0);
  const redraw = () => {
    const focused = switches().findIndex((entry) => entry === document.activeElement);
    const { parts, height, readAt } = draw(chart, width, redraw);
    holder.replaceChildren(picture(title, width, height, parts));
    holder.onpointermove = (event) => {
      const { left, top } = holder.getBoundingClientRect();
      showReadings(readAt(event.clientX - left, event.clientY - top), event);
    };
    switches()
      .filter((_, i) => i === focused)
      .forEach((entry) => entry.focus());
  };
  holder.onpointerleave = (event) => showReadings([], event);
  holder.addEventListener("fit", () => {
    const room = Math.max(holder.clientWidth, narrowestChart);
    if (room !== width) {
      width = room;
      redraw();
    }
  });
  return holder;
}

/** Draws each chart whose width has changed. */
function fitCharts() {
  document.querySelectorAll(".chart").forEach((holder) => holder.dispatchEvent(new Event("fit")));
}

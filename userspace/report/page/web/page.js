// Lays out the page: the conclusions first, and then each section's panels.
"use strict";

/** @type {(text: string, kind?: string) => HTMLElement[]} */
const paragraph = (text, kind = "") => (text.trim() ? [html("p", { class: kind }, [text])] : []);

/** @type {(spec: string) => (Node | string)[]} */
const breakable = (spec) =>
  spec.split(",").flatMap((part, i) => (i ? [",", html("wbr"), part] : part));

/** @type {(table: Table) => HTMLElement} */
function tableOf({ rows, alignment }) {
  const [headings, ...body] = rows;
  const columns = [...headings.keys()].filter((column) => body.some((row) => row[column]));
  /** @type {(cells: string[], tag: string) => HTMLElement} */
  const rowOf = (cells, tag) =>
    html(
      "tr",
      {},
      columns.map((column) => {
        const cell = cells[column];
        return alignment[column] === ">"
          ? html(tag, { class: "number" }, [withMinus(cell)])
          : html(tag, { class: cell.length > 24 ? "long" : "" }, breakable(cell));
      })
    );
  return html("div", { class: "scrolls" }, [
    html("table", {}, [
      html("thead", {}, [rowOf(headings, "th")]),
      html(
        "tbody",
        {},
        body.map((cells) => rowOf(cells, "td"))
      ),
    ]),
  ]);
}

/** @type {(panel: Panel, section: Section) => HTMLElement} */
function panelOf(panel, section) {
  const { title, chart, table } = panel;
  const kind = chart ? "" : table ? " tabular" : " prose";
  /** @type {(shown: Table) => HTMLElement} */
  const folded = (shown) =>
    html("details", {}, [html("summary", {}, ["The numbers"]), tableOf(shown)]);
  return html("article", { class: `panel${kind}${panel.wide ? " wide" : ""}` }, [
    html("header", {}, [
      html("h3", {}, [title]),
      ...(chart ? [saveButtons(panel, chart, section)] : []),
    ]),
    ...(chart ? [liveChart(title, chart)] : []),
    ...(table ? [chart ? folded(table) : tableOf(table)] : []),
    html(
      "div",
      { class: "text" },
      panel.text.flatMap((text) => paragraph(text))
    ),
    ...paragraph(panel.basis, "basis"),
  ]);
}

/** @type {(section: Section) => HTMLElement} */
const badge = ({ fidelity }) => html("span", { class: `badge ${fidelity}` }, [fidelity]);

/** @type {(section: Section, index: number) => HTMLElement} */
const findingOf = (section, index) =>
  html("article", { class: "finding" }, [
    html("h2", {}, [html("a", { href: `#section-${index}` }, [section.title]), badge(section)]),
    ...paragraph(section.conclusion, "conclusion"),
    ...paragraph(section.method, "method"),
    ...paragraph(section.warning, "warning"),
  ]);

/** @type {(section: Section, index: number, all: Section[]) => HTMLElement} */
const sectionOf = (section, index, all) =>
  html("section", { id: `section-${index}` }, [
    ...(all.length > 1 ? [html("h2", {}, [section.title, badge(section)])] : []),
    html(
      "div",
      { class: "panels" },
      section.panels.map((panel) => panelOf(panel, section))
    ),
  ]);

/** @type {(page: Page) => void} */
function show(page) {
  const subject = page.subject.replace(/(\\x0a|\\x09| ){2,}/g, " ");
  document.title = `${page.kind}: ${subject} · Tessera`;
  const abridged = "There was too much for one page, so some is left out. --json has every count.";
  document.body.append(
    html("header", { class: "masthead" }, [
      html("p", { class: "brand" }, [html("b", {}, ["Tessera"]), page.kind]),
      html("h1", { title: page.subject }, [subject]),
      html(
        "p",
        { class: "facts" },
        page.facts.map((fact) => html("span", {}, [fact]))
      ),
    ]),
    html("main", {}, [
      html("div", { class: "findings" }, page.sections.map(findingOf)),
      ...paragraph(page.abridged ? abridged : "", "warning"),
      ...page.sections.map(sectionOf).filter((_, i) => page.sections[i].panels.length > 0),
    ]),
    tooltip
  );
  fitCharts();
  fitCharts(); // The first charts may have brought a scroll bar, which narrows the page.
  addEventListener("resize", fitCharts);
}

show(JSON.parse(String(/** @type {Element} */ (document.querySelector("#content")).textContent)));

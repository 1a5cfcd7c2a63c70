// Shows a chart that the service has drawn, and adds what a file cannot have: choices, a tooltip
// that follows the pointer and the arrow keys, zoom, and a way from a point to its comparison with
// the baseline. The drawing is in answers/charts.

import { get, session } from "../api.js";
import { h, redraw } from "../dom.js";
import { source } from "../live.js";
import { button, card, loading, segments } from "../widgets.js";

const MOST_SEGMENTS = 3;
const TOOLTIP = 290; // pixels across, at most
const LEAST_DRAG = 8;

/** A `title` would bring up the browser's own tooltip, so its text moves to `data-tip`. */
function nodeOf(part) {
  if (typeof part === "string") return part;
  const [tag, attributes, ...children] = part;
  const tip = children.find((child) => child[0] === "title");
  // The role makes a screen reader pass the arrow keys on.
  const keyboard = tag === "figure" && { tabindex: 0, role: "application", "aria-description": "Arrow keys go from design to design." };
  return h(tag, { ...attributes, ...keyboard, "data-tip": tip?.[2] }, children.filter((child) => child !== tip).map(nodeOf));
}

const has = (attribute, part) => Array.isArray(part) && (attribute in part[1] || part.some((child) => has(attribute, child)));

/** The charts of one page, by their names. A scenario that is chosen in one holds for all. */
export function charts(id, names) {
  const all = names.map((name) => chart(id, name, (scenario) => Promise.all(all.map((one) => one.ask({ scenario })))));
  return all;
}

export function chart(id, name, chooseScenario) {
  const query = {};
  const drawn = source(async () => {
    const answer = await get(`jobs/${id}/chart`, { ...query, name });
    return { ...answer, node: nodeOf(answer.body), canZoom: has("data-zoom", answer.body), canCompare: session.mayWrite && has("data-pair", answer.body) };
  });
  let [picked, pressed, drag] = [null, null, null];

  function compare(point) {
    if (drawn.data.canCompare && point?.dataset.pair) location.hash = `#/jobs/${id}/compare/${point.dataset.pair}`;
  }

  function ask(changes) {
    Object.assign(query, { zoom: null }, changes);
    picked = null;
    return drawn.refresh();
  }

  /** To the part of `plot` between two corners, given in the window's pixels. */
  function zoom(plot, ...corners) {
    const [place, left, right, low, high] = plot.dataset.zoom.split(",").map(Number);
    const box = frameOf(plot);
    const edges = (valueAt) => corners.map(valueAt).sort((a, b) => a - b);
    const across = edges(([x]) => left + ((x - box.left) / box.width) * (right - left));
    const up = edges(([, y]) => low + ((box.bottom - y) / box.height) * (high - low));
    return ask({ zoom: [place, ...across, ...up].join() });
  }

  function onkeydown(event) {
    const pane = event.target.closest(".pane");
    if (!pane || event.altKey || event.ctrlKey || event.metaKey) return;
    const items = [...pane.querySelectorAll("[data-tip]")];
    const at = items.indexOf(picked);
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    const plot = pane.querySelector("[data-zoom]");
    if (step) {
      event.preventDefault();
      const first = items.find((item) => item.querySelector(".selected, .leader, .listed, .drafted")) ?? items[0];
      picked = at < 0 ? first : items.at((at + step) % items.length);
    } else if (factor && plot) {
      const box = frameOf(plot);
      const [x, y] = centre(at < 0 ? box : picked.getBoundingClientRect());
      const corner = (cornerX, cornerY) => [x + (cornerX - x) * factor, y + (cornerY - y) * factor];
      return zoom(plot, corner(box.left, box.top), corner(box.right, box.bottom));
    } else if (event.key === "Enter" && at >= 0) compare(picked);
    else if (event.key === "Escape") return ask({});
  }

  const handlers = {
    onkeydown,
    onpointerdown(event) {
      const point = event.target.closest("[data-tip]");
      // A finger's first tap only shows the tooltip.
      pressed = event.button || (event.pointerType === "touch" && point !== picked) ? null : point;
      picked = point;
      const plot = event.target.closest(".plot")?.querySelector("[data-zoom]");
      if (!plot || event.pointerType === "touch" || event.button) return; // a finger scrolls the page
      drag = { plot, from: [event.clientX, event.clientY], to: [event.clientX, event.clientY] };
      event.currentTarget.setPointerCapture(event.pointerId);
    },
    onpointermove(event) {
      if (drag) drag.to = [event.clientX, event.clientY];
      picked = drag ? null : event.target.closest("[data-tip]");
    },
    onpointerup() {
      const ended = drag;
      drag = null;
      const isLong = (side) => Math.abs(ended.to[side] - ended.from[side]) > LEAST_DRAG;
      if (ended && isLong(0) && isLong(1)) return zoom(ended.plot, ended.from, ended.to);
      if (!ended || !(isLong(0) || isLong(1))) compare(pressed);
    },
    onpointerleave: ({ pointerType }) => pointerType !== "touch" && (picked = null),
    mount: (element) =>
      element.addEventListener("focusout", ({ target }) => {
        if (target.contains(picked)) picked = null;
        redraw();
      }),
  };

  function control({ name: key, label, options, chosen }) {
    const choose = (value) => (key === "scenario" ? chooseScenario(value) : ask({ [key]: value }));
    if (Object.keys(options).length <= MOST_SEGMENTS) return segments(label, options, chosen, choose);
    const listed = Object.entries(options).map(([value, text]) => h("option", { value }, text));
    return h("select", { "aria-label": label, value: chosen, onchange: ({ target }) => choose(target.value) }, listed);
  }

  function view() {
    if (!drawn.data) return drawn.error ? null : h("div.card", loading());
    const { title, note, choices, node, canZoom, canCompare } = drawn.data;
    const tools = h("div.actions", choices.map(control), query.zoom && button("Reset the zoom", () => ask({})));
    const hint = (canZoom ? " Drag over a region to zoom in." : "") + (canCompare ? " Click a design to compare it with the baseline." : "");
    const shown = picked?.isConnected && picked.dataset.tip ? picked : null;
    return card(title, { note: note + hint, tools, "data-chart": name }, h("div.viewer", { ...handlers, class: canCompare && "compares" }, node, tooltip(shown), shown && spot(shown), drag && brush(drag)));
  }
  /** One that the viewer's own choice has emptied must stay, to be chosen back. */
  const isAbsent = () => drawn.data?.is_empty && !query.scenario;
  return { view, ask, isAbsent, source: drawn };
}

/** An svg's own box would take in the labels that reach out of it. */
function frameOf(plot) {
  const { e: x, f: y } = plot.getScreenCTM();
  return new DOMRect(x, y, plot.width.baseVal.value, plot.height.baseVal.value);
}

const centre = ({ left, top, width, height }) => [left + width / 2, top + height / 2];
const pixels = (style) => Object.fromEntries(Object.entries(style).map(([side, at]) => [side, at === null ? "auto" : `${at}px`]));

function over(selector, element, { left, top, width, height }) {
  const viewer = element.closest(".viewer").getBoundingClientRect();
  return h(selector, { style: pixels({ left: left - viewer.left, top: top - viewer.top, width, height }) });
}

const spot = (item) => over("div.spot", item, item.getBoundingClientRect());

function brush({ plot, from, to }) {
  const box = new DOMRect(...from, to[0] - from[0], to[1] - from[1]);
  return over("div.brush", plot, { left: box.left, top: box.top, width: Math.abs(box.width), height: Math.abs(box.height) });
}

/** Beside the item, on whichever side has room. It is read out as the arrow keys move it. */
function tooltip(item) {
  if (!item) return h("div.tooltip", { role: "status" });
  const [viewer, box] = [item.closest(".viewer"), item].map((one) => one.getBoundingClientRect());
  const width = Math.min(TOOLTIP, viewer.width);
  const isLow = box.top > innerHeight / 2;
  const style = pixels({
    maxWidth: width,
    left: Math.min(Math.max(box.left - viewer.left, 0), viewer.width - width),
    top: isLow ? null : box.bottom - viewer.top + 8,
    bottom: isLow ? viewer.bottom - box.top + 8 : null,
  });
  const [first, ...lines] = item.dataset.tip.split("\n");
  return h("div.tooltip", { role: "status", style }, h("strong", first), lines.map((line) => h("p", line)));
}

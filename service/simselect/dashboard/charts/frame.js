// What the charts share: a box that knows its width, axes, and a tooltip.

import { h, redraw } from "../dom.js";
import { shortened } from "../format.js";
import { logScale, scale } from "./scale.js";

const LETTER = 6.8; // pixels, of a tick's label

/** Charts are drawn at their true width, so that their text stays legible on any screen. */
export function measured() {
  let width = 0;
  const mount = (element) => {
    const observer = new ResizeObserver(([{ contentRect }]) => {
      if (!element.isConnected) return observer.disconnect();
      width = Math.floor(contentRect.width);
      // Drawing from inside the observer would resize what it observes.
      requestAnimationFrame(redraw);
    });
    observer.observe(element);
  };
  return (height, draw) => h("div.chart", { mount, style: { height: `${height}px` } }, width > 0 && draw(width));
}

/** The role makes a screen reader pass the arrow keys on to the chart. */
export function sized(width, height) {
  return { width, height, viewBox: `0 0 ${width} ${height}`, tabindex: 0, role: "application" };
}

/** Each of `across` and `up` is `{domain, title, isCount}`; `up` may have `isLog`. */
export function plane(width, height, across, up) {
  const [top, bottom, right] = [22, height - 42, width - 12];
  const y = (up.isLog ? logScale : scale)(up.domain, [bottom, top], 52, up.isCount);
  const longest = (axis) => LETTER * Math.max(...axis.ticks.map(({ label }) => label.length), 1);
  const left = Math.round(32 + longest(y));
  const roomy = longest(scale(across.domain, [left, right], 80, across.isCount)) * 1.4 + 24;
  const x = scale(across.domain, [left, right], Math.max(roomy, 70), across.isCount);
  const title = (text, room, props) => h("text.title", { "text-anchor": "middle", ...props }, shortened(text, room / LETTER));
  const axes = h(
    "g.axes",
    { "aria-hidden": true },
    h("path.grid", { d: y.ticks.map(({ pixel }) => `M${left},${pixel}H${right}`).join("") }),
    bottomAxis(x, left, right, bottom, width),
    h("g", y.ticks.map(({ pixel, label }) => h("text", { x: left - 8, y: pixel + 4, "text-anchor": "end" }, label))),
    title(across.title, right - left, { x: (left + right) / 2, y: height - 4 }),
    title(up.title, height, { transform: `translate(12,${(top + bottom) / 2})rotate(-90)` }),
  );
  // An inner svg clips what it holds, and this view box keeps the outer coordinates.
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const clipped = (...content) => h("svg.clipped", { ...box, viewBox: Object.values(box).join(" ") }, ...content);
  return { x, y, left, right, top, bottom, axes, clipped };
}

export function bottomAxis(x, left, right, bottom, width) {
  const half = (text) => (text.length * LETTER) / 2;
  const label = ({ pixel, label: text }) =>
    h("text", { x: Math.max(Math.min(pixel, width - half(text)), half(text)), y: bottom + 18, "text-anchor": "middle" }, text);
  const marks = x.ticks.map(({ pixel }) => `M${pixel},${bottom}v4`).join("");
  return h("g", h("path.axis-line", { d: `M${left},${bottom}H${right}${marks}` }), x.ticks.map(label));
}

export function pointer({ currentTarget, clientX, clientY }) {
  const box = currentTarget.getBoundingClientRect();
  return [clientX - box.left, clientY - box.top];
}

/** Beside the point, on whichever side has room. It is read out as the arrow keys move it. */
export function tooltip(width, height, point, ...content) {
  const [x, y] = point || [0, 0];
  const room = Math.min(290, width);
  const style = {
    maxWidth: `${room}px`,
    left: x > width / 2 ? "auto" : `${Math.min(Math.max(x + 14, 0), width - room)}px`,
    right: x > width / 2 ? `${Math.min(Math.max(width - x + 14, 0), width - room)}px` : "auto",
    top: y > height / 2 ? "auto" : `${y + 14}px`,
    bottom: y > height / 2 ? `${height - y + 14}px` : "auto",
  };
  return h("div.tooltip", { role: "status", style }, point ? content : []);
}

/** The position after an arrow key, among `count` items; undefined for any other key. */
export function stepped(event, at, count) {
  const forward = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  const target = forward ? (at < 0 ? 0 : (at + forward + count) % count) : { Home: 0, End: count - 1 }[event.key];
  if (target === undefined || !count || event.altKey) return undefined;
  event.preventDefault();
  return target;
}

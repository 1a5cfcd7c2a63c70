// One scatter plot, with its threshold, tooltip and zoom. All the marks of one state are a single
// path, and the pointer picks the nearest point, so hundreds of systems cost a dozen elements.

import { h } from "../dom.js";
import { counted, estimate, limit, printable } from "../format.js";
import { LOOKS, marked } from "../states.js";
import { button } from "../widgets.js";
import { measured, plane, pointer, sized, stepped, tooltip } from "./frame.js";

const HEIGHT = 330;
const REACH = 28; // pixels within which the pointer picks a point

/** `shared.picked` is the index of the system that is ringed in every plot. */
export function plot(shared) {
  const box = measured();
  const self = { view, zoom: null };
  let drag = null;

  function pick(point) {
    Object.assign(shared, { picked: point?.system.index, owner: self });
  }

  function interactions(frame, visible) {
    const { x, y } = frame;
    const nearest = ([px, py]) => {
      const distance = (point) => Math.hypot(x.at(point.x) - px, y.at(point.y) - py);
      const best = visible.reduce((one, other) => (distance(other) < distance(one) ? other : one), visible[0]);
      return best && distance(best) < REACH ? best : null;
    };
    const zoomTo = (across, up) => {
      const isWide = ([low, high]) => high - low > 1e-11 * Math.abs(low) && high - low > 1e-200 && high - low < 1e200;
      if (isWide(across) && isWide(up)) self.zoom = { across, up };
    };
    const picked = visible.find((point) => point.system.index === shared.picked);
    const around = ({ domain: [low, high] }, centre = (low + high) / 2, factor) =>
      [low, high].map((edge) => centre + (edge - centre) * factor);
    return {
      onpointerdown(event) {
        pick(nearest(pointer(event)));
        if (event.pointerType === "touch" || event.button) return; // a finger scrolls the page
        drag = { from: pointer(event), to: pointer(event) };
        event.currentTarget.setPointerCapture(event.pointerId);
      },
      onpointermove(event) {
        if (drag) drag.to = pointer(event);
        pick(drag ? null : nearest(pointer(event)));
      },
      onpointerup() {
        const edges = (axis, side) => [drag.from, drag.to].map((end) => axis.valueAt(end[side])).sort((a, b) => a - b);
        if (drag && [0, 1].every((side) => Math.abs(drag.to[side] - drag.from[side]) > 8)) zoomTo(edges(x, 0), edges(y, 1));
        drag = null;
      },
      onpointerleave: ({ pointerType }) => pointerType !== "touch" && pick(null),
      onblur: () => pick(null),
      ondblclick: () => (self.zoom = null),
      onkeydown(event) {
        const next = stepped(event, visible.indexOf(picked), visible.length);
        const factor = !event.ctrlKey && !event.metaKey && { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
        if (next !== undefined) pick(visible[next]);
        else if (factor) zoomTo(around(x, picked?.x, factor), around(y, picked?.y, factor));
        else if (event.key === "Escape") [self.zoom, shared.picked] = [null, null];
      },
    };
  }

  /** `points` are `{system, look, x, y, xError, yError}`, the best first. */
  function view({ points, across, up, threshold, label }) {
    return box(HEIGHT, (width) => {
      const zoomed = (axis, domain) => (domain ? { ...axis, domain } : axis);
      const frame = plane(width, HEIGHT, zoomed(across, self.zoom?.across), zoomed(up, self.zoom?.up));
      const within = (value, { domain: [low, high] }) => value >= low && value <= high;
      const visible = points.filter((point) => within(point.x, frame.x) && within(point.y, frame.y));
      const picked = visible.find((point) => point.system.index === shared.picked);
      const place = picked && [frame.x.at(picked.x), frame.y.at(picked.y)];
      const keys = "Arrow keys go from system to system, plus and minus zoom, and Escape resets.";
      const props = { ...sized(width, HEIGHT), "aria-label": `${label}. ${keys}` };
      return [
        h(
          "svg.plot",
          { ...props, "data-visible": visible.length, ...interactions(frame, visible) },
          frame.axes,
          frame.clipped(
            threshold && band(frame, threshold),
            h("g", Object.keys(LOOKS).map((look) => marks(frame, look, visible))),
            place && h("circle.ring", { cx: place[0], cy: place[1], r: 11 }),
            drag && h("path.brush", { d: `M${drag.from}H${drag.to[0]}V${drag.to[1]}H${drag.from[0]}z` }),
          ),
          threshold && within(threshold.value, frame.x) && thresholdLabel(frame, threshold),
        ),
        tooltip(width, HEIGHT, shared.owner === self && place, picked && description(picked)),
        self.zoom && button("Reset the zoom", () => (self.zoom = null), { class: "reset" }),
      ];
    });
  }
  return self;
}

function band({ x, top, bottom, left, right }, { value, tolerance, relation, others }) {
  const strip = (from, to) => `M${from},${top}H${to}V${bottom}H${from}z`;
  const line = (at) => `M${x.at(at)},${top}V${bottom}`;
  const [low, high] = [x.at(value - tolerance), x.at(value + tolerance)];
  return h(
    "g",
    h("path.beyond", { d: relation === "at_most" ? strip(high, Math.max(right, high)) : strip(Math.min(left, low), low) }),
    h("path.band", { d: strip(low, high) }),
    h("path.other-threshold", { d: others.map(line).join("") }),
    h("path.threshold", { d: line(value) }),
  );
}

function thresholdLabel({ x, top, left, right }, threshold) {
  const text = threshold.relation === "at_most" ? `← ${limit(threshold)}` : `${limit(threshold)} →`;
  const at = Math.min(Math.max(x.at(threshold.value), left + text.length * 3.5), right - text.length * 3.5);
  return h("text.threshold-label", { x: at, y: top - 7, "text-anchor": "middle" }, text);
}

function marks({ x, y }, look, points) {
  const own = points.filter((point) => point.look === look);
  const size = ["leader", "selected"].includes(look) ? 6 : points.length > 150 ? 3 : 4;
  const bars = own.map(({ x: across, y: up, xError, yError }) =>
    `M${x.at(across - xError)},${y.at(up)}H${x.at(across + xError)}M${x.at(across)},${y.at(up - yError)}V${y.at(up + yError)}`,
  );
  const shapes = own.map((point) => LOOKS[look].shape(x.at(point.x), y.at(point.y), size));
  return h("g", h("path.bars", { class: look, d: bars.join("") }), h("path.mark", { class: look, d: shapes.join("") }));
}

function description({ system, look }) {
  const outputs = Object.entries(system.outputs).slice(0, 6);
  return [
    h("strong", printable(system.name)),
    h("p.spread", marked(look), h("span.note", counted(system.count, "observation"))),
    outputs.map(([name, value]) => h("p.spread", h("span.note", name), h("span", estimate(value)))),
    system.reason && h("p.note", printable(system.reason)),
  ];
}

// One lane a system: a bar while it was sampled, a dotted line while dormant, a mark where it left.

import { get } from "../api.js";
import { h } from "../dom.js";
import { counted, printable, shortened, whole } from "../format.js";
import { source } from "../live.js";
import { LOOKS, lookOf, mark, marked } from "../states.js";
import { card, empty, loading, pager } from "../widgets.js";
import { bottomAxis, measured, pointer, sized, stepped, tooltip } from "./frame.js";
import { jobAxis, scale } from "./scale.js";

const PAGE = 12;
const [LANE, NARROW_LANE, AXIS, LETTER] = [24, 36, 44, 6.6];
const ACTIVITIES = { sampled: "Sampled in turn", contending: "Sampled or dormant", dormant: "Dormant" };

export function timelineChart(id) {
  const box = measured();
  let [offset, picked, pointedAt] = [0, -1, null];
  const lanes = source(async () => {
    const asked = offset;
    return { ...(await get(`jobs/${id}/timeline`, { cursor: asked, limit: PAGE })), offset: asked };
  });

  function draw(width, height, pitch, items, status, firstExit) {
    const isNarrow = pitch === NARROW_LANE; // names then stand above their lanes
    const longest = Math.max(...items.map(({ name }) => name.length));
    const left = isNarrow ? 4 : Math.min(longest * LETTER + 16, width * 0.32);
    const [right, bottom] = [width - 14, height - AXIS];
    const used = Math.max(status.observations.used, ...items.map(({ spans }) => spans.at(-1)?.stop ?? 0));
    const across = jobAxis(Math.min(firstExit, ...items.map(({ spans }) => spans[0]?.stop ?? used)), used);
    const x = scale(across.domain, [left, right], 100, true);
    const middle = (at) => (at + 1) * pitch - LANE / 2;

    function lane(system, at) {
      const y = middle(at);
      const look = lookOf(system, status);
      const path = (activity) => {
        const own = system.spans.filter((span) => span.activity === activity);
        const d = own.map(({ start, stop }) => `M${Math.max(x.at(start), left)},${y}H${Math.max(x.at(stop), x.at(start) + 1.5)}`);
        return h("path.span", { class: activity, d: d.join("") });
      };
      const end = Math.max(x.at(system.spans.at(-1)?.stop ?? 0), left);
      const name = printable(shortened(system.name, (isNarrow ? width : left - 12) / LETTER + 0.01));
      return h(
        "g.lane",
        h("rect", { class: at === picked && "picked", x: 0, y: at * pitch, width, height: pitch, rx: 4 }),
        h("text", isNarrow ? { x: left, y: y - 10 } : { x: left - 10, y: y + 4, "text-anchor": "end" }, name),
        Object.keys(ACTIVITIES).reverse().map(path),
        h("circle.halo", { cx: end, cy: y, r: 8 }),
        h("path.mark", { class: look, d: LOOKS[look].shape(end, y, 4.6) }),
      );
    }

    const point = (event) => {
      const [px, py] = pointer(event);
      [picked, pointedAt] = [Math.floor(py / pitch), px];
    };
    const props = {
      ...sized(width, height),
      "aria-label": "Timeline. Arrow keys go from system to system.",
      onpointermove: point,
      onpointerdown: point,
      onpointerleave: ({ pointerType }) => pointerType !== "touch" && (picked = -1),
      onblur: () => (picked = -1),
      onkeydown: (event) => ([picked, pointedAt] = [stepped(event, picked, items.length) ?? -1, null]),
    };
    const system = items[picked];
    const moment = pointedAt === null ? -1 : x.valueAt(pointedAt);
    return [
      h(
        "svg.timeline",
        props,
        h(
          "g.axes",
          h("path.grid", { d: x.ticks.map(({ pixel }) => `M${pixel},0V${bottom}`).join("") }),
          bottomAxis(x, left, right, bottom, width),
          h("text.title", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, across.title),
        ),
        h("g", items.map(lane)),
      ),
      tooltip(width, height, system && [pointedAt ?? left, middle(picked)], system && description(system, status, moment)),
    ];
  }

  function view(status, { contenders }) {
    const page = lanes.data;
    if (!page?.items.some(({ spans }) => spans.length)) {
      return card("Timeline", {}, page ? empty("No decisions yet", h("p", "It starts once the first stage has ended.")) : loading());
    }
    const pitch = innerWidth < 640 ? NARROW_LANE : LANE;
    const height = Math.min(PAGE, page.total) * pitch + AXIS;
    const present = new Set(page.items.flatMap(({ spans }) => spans.map(({ activity }) => activity)));
    const looks = new Set(page.items.map((system) => lookOf(system, status)));
    const swatch = (activity) => h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path.span", { class: activity, d: "M0,8h16" }));
    const entries = [
      ...Object.entries(ACTIVITIES).filter(([activity]) => present.has(activity)).map(([activity, text]) => [swatch(activity), text]),
      ...[...looks].map((look) => [mark(look), LOOKS[look].label]),
    ];
    const note = present.has("contending")
      ? "When each system was dropped. A job of this size does not log when they rest."
      : "When each system was sampled, dormant and dropped. Contenders and the most sampled come first.";
    const turn = (to) => ((offset = to), lanes.refresh());
    return card(
      "Timeline",
      { note },
      box(height, (width) => draw(width, height, pitch, page.items, status, contenders[1]?.used ?? 0)),
      h("div.spread", h("ul.legend", { "aria-label": "Legend" }, entries.map((entry) => h("li.marked", entry))), pager({ ...page, size: PAGE }, turn)),
    );
  }
  return { view, source: lanes };
}

function description(system, status, moment) {
  const span = system.spans.find(({ start, stop }) => start <= moment && moment <= stop);
  const taken = span?.observations ? `, taking ${whole(span.observations)}` : "";
  const rests = system.spans.filter(({ activity }) => activity === "dormant").length;
  return [
    h("strong", printable(system.name)),
    h("p.spread", marked(lookOf(system, status)), h("span.note", counted(system.count, "observation"))),
    span
      ? h("p", `${ACTIVITIES[span.activity]} from ${whole(span.start)} to ${whole(span.stop)}${taken}.`)
      : h("p", `In the running until ${whole(system.spans.at(-1)?.stop ?? 0)}${rests ? `, with ${counted(rests, "rest")}` : ""}.`),
    system.reason && h("p.note", printable(system.reason)),
  ];
}

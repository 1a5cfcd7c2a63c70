// The number of systems left, as a step curve over the observations used.

import { h } from "../dom.js";
import { counted, whole } from "../format.js";
import { card } from "../widgets.js";
import { measured, plane, pointer, sized, stepped, tooltip } from "./frame.js";
import { jobAxis } from "./scale.js";

const HEIGHT = 230;
const LOG_FROM = 200; // systems

export function contendersChart() {
  const box = measured();
  let picked = -1;

  function draw(width, points, systems) {
    const last = points.at(-1);
    const across = jobAxis(points[1]?.used ?? 0, last.used);
    const isLog = systems >= LOG_FROM;
    const up = { domain: [0, systems], title: `Systems left${isLog ? " (log scale)" : ""}`, isCount: true, isLog };
    const { x, y, left, bottom, axes } = plane(width, HEIGHT, across, up);
    const steps = points.map(({ used, contenders }) => `H${Math.max(x.at(used), left)}V${y.at(contenders)}`).join("");
    const curve = `M${left},${y.at(systems)}${steps}`;
    const point = (event) => (picked = points.findLastIndex(({ used }) => used <= x.valueAt(pointer(event)[0])));
    const shown = points[picked] ?? last;
    const place = [Math.max(x.at(shown.used), left), y.at(shown.contenders)];
    const props = {
      ...sized(width, HEIGHT),
      "aria-label": `From ${whole(systems)} systems to ${whole(last.contenders)}. Arrow keys follow the curve.`,
      onpointermove: point,
      onpointerdown: point,
      onpointerleave: ({ pointerType }) => pointerType !== "touch" && (picked = -1),
      onblur: () => (picked = -1),
      onkeydown: (event) => (picked = stepped(event, picked, points.length) ?? -1),
    };
    return [
      h(
        "svg",
        props,
        axes,
        h("path.area", { d: `${curve}V${bottom}H${left}z` }),
        h("path.curve", { d: curve }),
        h("circle.dot", { cx: place[0], cy: place[1], r: 4 }),
      ),
      tooltip(
        width,
        HEIGHT,
        points[picked] && place,
        h("strong", `${counted(shown.contenders, "system")} left`),
        h("p.note", `after ${counted(shown.used, "observation")}`),
      ),
    ];
  }

  return (status, overview) =>
    card(
      "Contenders left",
      { note: "Clear cases leave early. The close calls take the rest." },
      box(HEIGHT, (width) => draw(width, overview.contenders, status.systems)),
    );
}

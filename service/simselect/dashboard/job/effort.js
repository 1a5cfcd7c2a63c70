// Where the observations went: the saving, the cost, and the latest decisions.

import { h } from "../dom.js";
import { counted, printable, whole } from "../format.js";
import { card, meter } from "../widgets.js";

export function savingView(status, { most_sampled: most, equal_allocation: alike }, summary) {
  const { used } = status.observations;
  const bar = (label, count, look) =>
    h("div.comparison", { class: look }, h("div.spread", h("span", label), h("strong", whole(count))), meter(count / (alike || 1), label));
  const note = most
    ? `${counted(Math.max(alike - used, 0), "observation")} fewer than giving every system the ${whole(most)} of the most sampled one.`
    : "It shows once the first stage has ended.";
  const cost = summary.sections.find(({ title }) => title === "Cost")?.lines ?? [];
  return card(
    "Observations saved",
    { note },
    h(
      "div.stack",
      bar("This job", used),
      bar("Sampling every system alike", alike, "rival"),
      h("div.note.lines", [...cost, `Why this procedure: ${status.why}`].map((line) => h("p", line))),
    ),
  );
}

export function decisionsView(events) {
  const line = ({ used, message }) => h("li", h("span.note", `at ${whole(used)}`), h("span", printable(message)));
  const note = events?.total ? `The latest of ${counted(events.total, "decision")}, by the observations used at the time.` : "None yet.";
  return card("Latest decisions", { note }, h("ol.decisions", events?.items.map(line)));
}

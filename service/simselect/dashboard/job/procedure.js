// The procedure's own panels, in the papers' terms. They are fetched only while the fold is open.

import { get } from "../api.js";
import { h } from "../dom.js";
import { counted, printable, whole } from "../format.js";
import { source } from "../live.js";
import { isComparison } from "../traits.js";
import { card, meter, pager, table } from "../widgets.js";
import { chart } from "./chart.js";

const [DECISIONS, PAGE, SUPERIORS] = [8, 8, 5];
const EXITS = { infeasible: "Out: infeasible", inferior: "Out: set aside" };

export function procedureFold(id) {
  const [timeline, narrowing] = [chart(id, "timeline"), chart(id, "narrowing")];
  const decisions = source(() => get(`jobs/${id}/events`, { descending: true, limit: DECISIONS }));
  let [isOpen, offset] = [false, 0];
  const members = source(async () => ({ offset, ...(await get(`jobs/${id}/systems`, { sort: "state", cursor: offset, limit: PAGE })) }));
  const sources = () => (isOpen ? [timeline.source, narrowing.source, decisions, members] : []);

  function ontoggle({ target }) {
    isOpen = target.open;
    return Promise.all(sources().map((one) => one.refresh()));
  }

  function view(status, overview, summary) {
    const turn = (to) => ((offset = to), members.refresh());
    const ofAComparison = () => [effortView(status, overview, summary), decisionsView(decisions.data)];
    const ofASelection = () => [
      tiles(status),
      members.data && setsView(members.data, turn),
      timeline.view(),
      h("div.pair", narrowing.view(), effortView(status, overview, summary)),
      decisionsView(decisions.data),
    ];
    const [panels, contents] = isComparison(status) ? [ofAComparison, "Its effort and decisions"] : [ofASelection, "Its sets, timeline, restarts and decisions"];
    return h(
      "details.procedure",
      { ontoggle },
      h("summary.card", h("strong", "How the procedure got there"), h("span.note", ` ${contents}`)),
      h("div.stack", isOpen && panels()),
    );
  }
  return { view, sources };
}

function tiles({ counts, restarts, switches }) {
  const tile = (name, count, note) => h("div.card", h("dt", name), h("dd", h("strong", whole(count)), h("p.note", note)));
  return h(
    "dl.tiles",
    tile("M, awake", counts.undecided, "Not yet shown to meet the limits"),
    tile("F, awake", counts.feasible, "Judged to meet the limits"),
    tile("D, dormant", counts.dormant, "Resting: not simulated for now, but still in the running"),
    tile("Restarts", restarts, "Times that a simulator set up a design"),
    tile("Switches", switches, "Times that the procedure turned to another design"),
  );
}

function setsView(page, turn) {
  const row = ({ name, state, feasibility, superiors }) => {
    const sets = EXITS[state] ?? (feasibility === "feasible" ? "F" : "M") + (state === "dormant" ? " and D" : "");
    const more = superiors.length > SUPERIORS ? [`and ${whole(superiors.length - SUPERIORS)} more`] : [];
    const listed = [...superiors.slice(0, SUPERIORS), ...more].join("; ");
    return h("tr", h("th", { scope: "row" }, printable(name)), h("td", sets), h("td", printable(listed) || "none"));
  };
  const note = "SS_i holds the designs that are better than design i, but may yet fail a limit. The ladder keeps no such sets.";
  return card("Each design's sets", { note, class: "sets" }, table("Sets", ["Design", "Is in", "SS_i"], page.items.map(row)), pager({ ...page, size: PAGE }, turn));
}

function effortView(status, { most_sampled: most, equal_allocation: alike }, summary) {
  const { used } = status.observations;
  const bar = (label, count, look) =>
    h("div.yardstick", { class: look }, h("div.spread", h("span", label), h("strong", whole(count))), meter(count / (alike || 1), label));
  const note = most
    ? `${counted(Math.max(alike - used, 0), "replication")} fewer than giving every design the ${whole(most)} of the most simulated one.`
    : "It shows once the first replications have been judged.";
  const effort = summary.sections.find(({ title }) => title === "Effort")?.lines ?? [];
  const lines = [...effort, `The budget is ${counted(status.budget.observations, "replication")}.`, `Why this procedure: ${status.why}`];
  return card(
    "Replications saved",
    { note },
    h("div.stack", bar("This job", used), bar("Simulating every design alike", alike, "rival"), h("div.note.lines", lines.map((line) => h("p", line)))),
  );
}

function decisionsView(events) {
  const line = ({ used, message }) => h("li", h("span.note", `at ${whole(used)}`), h("span", printable(message)));
  const note = events?.total ? `The latest of ${counted(events.total, "decision")}, by the replications used at the time.` : "None yet.";
  return card("Latest decisions", { note }, h("ol.decisions", events?.items.map(line)));
}

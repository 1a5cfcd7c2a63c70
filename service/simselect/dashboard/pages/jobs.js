// The list of jobs, newest first.

import { get, session } from "../api.js";
import { h } from "../dom.js";
import { ago, counted, printable, whole } from "../format.js";
import { observationsSoFar, progress } from "../job/progress.js";
import { poll, source } from "../live.js";
import { serveCommand } from "./simulators.js";
import { icon, jobBadge, jobName, mark } from "../states.js";
import { buttonUnless, empty, heading, loading, segments, table, trouble } from "../widgets.js";

const PAGE = 25;
const FILTERS = { all: "All", active: "Active", stopped: "Paused or failed", finished: "Finished" };
const STATES = {
  all: [],
  active: ["queued", "running", "waiting"],
  stopped: ["paused", "failed"],
  finished: ["finished"],
};

export function jobsPage(signal) {
  let filter = "all";
  let cursors = []; // of the pages that lead here
  const jobs = source(async () => {
    const isWhole = filter === "all" && !cursors.length;
    const page = await get("jobs", { state: STATES[filter], cursor: cursors.at(-1), limit: PAGE });
    const isFirstVisit = isWhole && !page.items.length;
    const simulators = isFirstVisit && (await get("simulators", { limit: 1 })).total;
    return { ...page, isFirstVisit, simulators };
  });
  poll(signal, jobs.refresh);

  function turn(toFilter, toCursors) {
    [filter, cursors] = [toFilter, toCursors];
    return jobs.refresh();
  }

  function list({ items, next }) {
    const header = ["Job", "State", "Progress", "Answer", h("th.number", "Observations"), "Submitted"];
    const pages = h(
      "div.pager",
      buttonUnless(!cursors.length, "Newer", () => turn(filter, cursors.slice(0, -1))),
      buttonUnless(!next || next === cursors.at(-1), "Older", () => turn(filter, [...cursors, next])),
    );
    return h(
      "section.card.stacked-rows",
      h("header", segments("Show", FILTERS, filter, (chosen) => turn(chosen, []))),
      items.length ? table("Jobs", header, items.map(row)) : empty("No job is in that state"),
      (next || cursors.length > 0) && pages,
    );
  }

  function view() {
    const { data, error } = jobs;
    const add = session.mayWrite && h("a.button.primary", { href: "#/new" }, icon("plus"), "New job");
    return h(
      "div.stack",
      heading("Jobs", add),
      trouble(error, data),
      data ? (data.isFirstVisit ? welcome(data.simulators) : list(data)) : !error && loading(),
    );
  }
  return { view, title: () => "Jobs" };
}

function row(status) {
  const name = h("a", { href: `#/jobs/${status.id}` }, printable(jobName(status)));
  return h(
    "tr",
    { key: status.id },
    h("th.name", { scope: "row" }, name, h("p.note", `${counted(status.systems, "system")} · ${status.procedure}`)),
    h("td", jobBadge(status)),
    h("td", progress(status)),
    h("td.name", answer(status)),
    h("td.number", { "data-label": "Observations" }, whole(observationsSoFar(status))),
    h("td.note.unbroken", { title: new Date(status.created_at).toLocaleString() }, ago(status.created_at)),
  );
}

function answer({ result, leader, systems }) {
  if (!result) return leader ? [printable(leader), h("p.note", "Leader, unproved")] : h("span.note", "None yet");
  const kind = result.guarantee.kind;
  const caveat = kind !== "exact" && h("p.note", `The guarantee is ${kind}`);
  if (result.selected) return [h("span.marked", mark("selected"), printable(result.selected)), caveat];
  if (!result.feasible?.length) return ["No system was found feasible", caveat];
  return [`${whole(result.feasible.length)} of ${counted(systems, "system")} feasible`, caveat];
}

function welcome(simulators) {
  if (!session.mayWrite) return h("div.card", empty("No jobs yet", h("p", "They will appear here as they are submitted.")));
  const step = (title, ...content) => h("li", h("h3", title), ...content);
  const served = h("p.marked", icon("check"), h("a", { href: "#/simulators" }, `${counted(simulators, "simulator")} registered`));
  const unserved = [h("p", "Any function from params and a seed to named outputs will do:"), serveCommand()];
  return h(
    "div.card",
    empty("No jobs yet", h("p", "A job compares designs of your simulation, and picks the best one that meets your limits.")),
    h(
      "ol.steps",
      step("Serve your model", simulators ? served : unserved),
      step(
        "Say what to compare",
        h("p", "List the designs, the output to optimise, and the limits on the others."),
        h("a.button", { href: "#/new" }, "Describe a job"),
      ),
      step("Get the answer", h("p", "Sampling goes to the close calls, and stops once the answer has its guarantee.")),
    ),
  );
}

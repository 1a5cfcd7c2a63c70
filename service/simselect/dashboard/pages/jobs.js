// The list of jobs, newest first.

import { get, session } from "../api.js";
import { h } from "../dom.js";
import { ago, counted, printable, whole } from "../format.js";
import { observationsSoFar, progress } from "../job/progress.js";
import { poll, source } from "../live.js";
import { mayRegister, serveCommand } from "./simulators.js";
import { icon, jobBadge, jobName, jobSize } from "../states.js";
import { isComparison, isFromTable, reportsAGap } from "../traits.js";
import { buttonUnless, empty, heading, loading, segments, table, trouble } from "../widgets.js";

const PAGE = 25;
const FILTERS = { all: "All", active: "Active", stopped: "Paused or failed", finished: "Finished" };
const LISTS = { trade_off: "A trade-off curve", top: "A short list" };
const CAVEATS = { asymptotic: "Approximate guarantee", heuristic: "Not proved" };
const STATES = {
  all: [],
  active: ["queued", "running", "waiting"],
  stopped: ["paused", "failed"],
  finished: ["finished"],
};

export function jobsPage(signal) {
  let filter = "all";
  let owner = ""; // everyone
  let cursors = []; // of the pages that lead here
  const owners = new Set(session.mayWrite && session.name ? [session.name] : []); // those seen so far
  const jobs = source(async () => {
    const isWhole = filter === "all" && !owner && !cursors.length;
    const page = await get("jobs", { state: STATES[filter], owner, cursor: cursors.at(-1), limit: PAGE, light: true });
    for (const status of page.items) if (status.owner) owners.add(status.owner);
    const isFirstVisit = isWhole && !page.items.length;
    const simulators = isFirstVisit && (await get("simulators", { limit: 1 })).total;
    return { ...page, isFirstVisit, simulators };
  });
  poll(signal, jobs.refresh);

  function turn(toFilter, toCursors) {
    [filter, cursors] = [toFilter, toCursors];
    return jobs.refresh();
  }

  function ownerFilter() {
    const choose = ({ target }) => ((owner = target.value), turn(filter, []));
    const option = (value, text) => h("option", { key: value, value, selected: value === owner }, text);
    const names = [...owners].sort().map((name) => option(name, name === session.name ? `${name} (you)` : name));
    return h("div.actions", h("select", { "aria-label": "Owner", onchange: choose }, option("", "All owners"), names));
  }

  function list({ items, next }) {
    const header = ["Job", "State", "Progress", "Answer", h("th.number", "Replications"), "Submitted"];
    const pages = h(
      "div.pager",
      buttonUnless(!cursors.length, "Newer", () => turn(filter, cursors.slice(0, -1))),
      buttonUnless(!next || next === cursors.at(-1), "Older", () => turn(filter, [...cursors, next])),
    );
    return h(
      "section.card.stacked-rows",
      h("header", segments("Show", FILTERS, filter, (chosen) => turn(chosen, [])), owners.size > 0 && ownerFilter()),
      items.length ? table("Jobs", header, items.map(row)) : empty(owner ? `${owner} has no such job` : "No job is in that state"),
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
    h("th.name", { scope: "row" }, name, h("p.note", jobSize(status), status.owner && ` · ${status.owner}`)),
    h("td", jobBadge(status)),
    h("td", isFromTable(status) ? h("p.note", status.result ? "From a table of results" : "Needs more runs") : progress(status)),
    h("td.name", answer(status)),
    h("td.number", { "data-label": "Replications" }, whole(observationsSoFar(status))),
    h("td.note.unbroken", { title: new Date(status.created_at).toLocaleString() }, ago(status.created_at)),
  );
}

function answer(status) {
  const { result, leader, systems, scenarios, counts } = status;
  if (!result) return leader ? [printable(leader), h("p.note", "Best so far; not the answer yet")] : h("span.note", "None yet");
  const { kind, in_short } = result.guarantee;
  const caveats = [reportsAGap(result.guarantee) && in_short, CAVEATS[kind]].filter(Boolean);
  const caveat = caveats.map((text) => h("p.note", text));
  if (result.selected) return [h("span.marked", icon("check"), printable(result.selected)), caveat];
  if (isComparison(status)) return [h("span.marked", icon("check"), "Compared"), caveat];
  if (result.outcome in LISTS) return [h("span.marked", icon("check"), LISTS[result.outcome]), caveat];
  if (result.outcome === "per_scenario") return [`An answer for each of ${counted(scenarios, "scenario")}`, caveat];
  if (result.outcome === "feasible_set" && counts.undecided) caveat.unshift(h("p.note", `${whole(counts.undecided)} not settled`));
  if (result.outcome !== "feasible_set" || !counts.feasible) return ["No design was found to meet the limits", caveat];
  return [`${whole(counts.feasible)} of ${counted(systems, "design")} within the limits`, caveat];
}

function welcome(simulators) {
  if (!session.mayWrite) return h("div.card", empty("No jobs yet", h("p", "They will appear here as they are submitted.")));
  const step = (title, ...content) => h("li", h("h3", title), ...content);
  const served = h("p.marked", icon("check"), h("a", { href: "#/simulators" }, `${counted(simulators, "simulator")} registered`));
  const unserved = [
    h("p", "Any function from params and a seed to named outputs will do:"),
    serveCommand(),
    !mayRegister() && h("p", "That takes a simulator token in SIMSELECT_TOKEN. Ask whoever runs the service for one."),
    h("p", "If you run it by hand, skip this and bring a table of its results."),
  ];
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
      step("Get the answer", h("p", "Replications go to the close calls, until the answer has its guarantee or your budget is spent.")),
    ),
  );
}

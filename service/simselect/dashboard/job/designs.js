// The table of designs. The service sorts, searches and pages, so its size makes no difference.

import { get } from "../api.js";
import { h } from "../dom.js";
import { counted, estimate, printable, shortened, whole } from "../format.js";
import { debounced, source } from "../live.js";
import { CONTENDING, LOOKS, lookOf } from "../states.js";
import { isComparison } from "../traits.js";
import { button, card, empty, loading, pager, table } from "../widgets.js";

const PAGE = 10;
const COMPARED_OUTPUTS = 6; // the charts have them all

/** `statusOf` gives the job's latest status. */
export function designsTable(id, statusOf) {
  const query = { search: "", filter: "all", sort: "objective", descending: false, offset: 0 };
  const systems = source(async () => {
    const { search, filter, descending, offset } = query;
    const sort = query.sort === "objective" && isComparison(statusOf()) ? "index" : query.sort;
    const state = { all: [], contenders: CONTENDING, passing: [...CONTENDING, "inferior"] }[filter] ?? filter;
    const page = await get(`jobs/${id}/systems`, { search: search.trim(), state, sort, descending, cursor: offset, limit: PAGE });
    if (offset && !page.items.length) change({ offset: Math.max(Math.ceil(page.total / PAGE) - 1, 0) * PAGE });
    return { ...page, offset };
  });
  const searchSoon = debounced(systems.refresh, 200);

  function change(changes) {
    Object.assign(query, { offset: 0 }, changes);
    return systems.refresh();
  }

  /** `isReversed`: the service's first order has the highest value on top. */
  function column(label, sort, { isNumber = false, startsDescending = false, isReversed = false } = {}) {
    const isSorted = query.sort === sort;
    const isFalling = query.descending !== isReversed;
    const order = isFalling ? "descending" : "ascending";
    const onclick = () => change({ sort, descending: isSorted ? !query.descending : startsDescending });
    const arrow = h("span.arrow", { "aria-hidden": true }, isSorted ? (isFalling ? "↓" : "↑") : "↕");
    const props = { scope: "col", class: isNumber && "number", "aria-sort": isSorted ? order : null };
    return h("th", props, h("button", { type: "button", onclick }, label, arrow));
  }

  function tools(hasStates) {
    const oninput = ({ target }) => {
      Object.assign(query, { search: target.value, offset: 0 });
      searchSoon();
    };
    const states = [...CONTENDING, "infeasible", "inferior"].map((state) => [state, LOOKS[state]]);
    const choices = [["all", "All states"], ["contenders", "All that are left"], ["passing", "Not ruled out by a limit"], ...states];
    return h(
      "div.actions",
      h("input", { type: "search", placeholder: "Search by name", "aria-label": "Search by name", maxlength: 1000, value: query.search, oninput }),
      hasStates && h(
        "select",
        { "aria-label": "Filter by state", value: query.filter, onchange: ({ target }) => change({ filter: target.value }) },
        choices.map(([value, text]) => h("option", { value }, text)),
      ),
    );
  }

  function view(status, overview) {
    const { settings } = overview;
    const { objective } = settings;
    const hasStates = !isComparison(status);
    const outputs = hasStates ? overview.outputs : overview.outputs.slice(0, COMPARED_OUTPUTS);
    const isMaximised = objective?.goal === "max";
    const header = [
      column("Design", "name"),
      hasStates && column("State", "state"),
      ...outputs.map((output) =>
        output === objective?.output
          ? column(output, "objective", { isNumber: true, isReversed: isMaximised })
          : column(output, `output:${output}`, { isNumber: true }),
      ),
      column("Replications", "count", { isNumber: true, startsDescending: true }),
      hasStates && h("th.reason", { scope: "col" }, "Why"),
    ].filter(Boolean);
    const page = systems.data;
    const rows = () => table("Designs", header, page.items.map((system) => row(system, status, overview, outputs)));
    const nothing = () => empty("No design matches", button("Show all", () => change({ search: "", filter: "all" })));
    const first = status.result ? status.result.selected && "The selected one" : status.leader && "The leader";
    const list = query.sort === "objective" && !query.descending && status.result?.designs.length ? " The listed ones stand first." : "";
    const order = query.sort === "objective" && !query.descending && first ? ` ${first} stands first.` : "";
    const caveat = settings.common_random_numbers && objective && !settings.top ? " Means of unequal numbers of replications can mislead: the charts compare on shared seeds." : "";
    const joined = settings.scenarios?.length > status.scenarios ? " Replications are those in each scenario." : "";
    const count = (total) => (status.scenarios > 1 ? `${counted(total, "pair")} of a design and a scenario` : counted(total, "design"));
    return card(
      "Designs",
      { note: page && `${count(page.total)}, with each output's mean ± standard error.${order}${list}${joined}${caveat}`, tools: tools(hasStates), class: status.scenarios > 1 ? "designs pairs" : "designs" },
      page ? (page.total ? rows() : nothing()) : loading(),
      page && pager({ ...page, size: PAGE }, (offset) => change({ offset })),
    );
  }
  return { view, source: systems };
}

function row(system, status, { settings, known_outputs: known }, outputs) {
  const look = isComparison(status) ? null : lookOf(system, status, settings);
  const label = ([key, value]) => `${key}=${typeof value === "string" ? value : JSON.stringify(value)}`;
  const params = Object.entries(system.params);
  // A grid's name already says them.
  const isNamed = params.every(([key]) => system.name.includes(`${key}=`));
  const isKnown = (name) => known.includes(name);
  const isBaseline = status.scenarios > 1 ? settings.scenarios.some(({ name }) => system.name === `${settings.baseline} | ${name}`) : system.name === settings.baseline;
  // A noisy output that has yet to vary must not pass for a known one.
  const isAlike = (name) => system.outputs[name].standard_error === 0 && !isKnown(name);
  const isProvisional = !system.count && outputs.some((name) => !isKnown(name) && system.outputs[name].mean !== null);
  const figure = (name, text) => h("td.number", { "data-label": name, class: text === "not simulated" && "note" }, text);
  return h(
    "tr",
    { class: `${look ?? ""} ${isProvisional ? "provisional" : ""}` },
    h(
      "th.name",
      { scope: "row" },
      printable(system.name),
      isBaseline && h("span.note", " (baseline)"),
      !isNamed && h("p.note", printable(shortened(params.map(label).join(", "), 120))),
    ),
    look && h("td.state", LOOKS[look]),
    outputs.map((output) => figure(output, estimate(system.outputs[output]) + (isAlike(output) ? " (all alike)" : ""))),
    figure("replications", isProvisional ? "provisional" : whole(system.count)),
    look && h("td.reason", printable(system.reason ?? "")),
  );
}

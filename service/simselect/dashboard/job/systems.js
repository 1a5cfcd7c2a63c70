// The table of systems. The service sorts, searches and pages, so its size makes no difference.

import { get } from "../api.js";
import { h } from "../dom.js";
import { counted, estimate, printable, shortened, whole } from "../format.js";
import { debounced, source } from "../live.js";
import { CONTENDING, LOOKS, lookOf, marked } from "../states.js";
import { button, card, empty, loading, pager, table } from "../widgets.js";

const PAGE = 15;

export function systemsTable(id) {
  const query = { search: "", filter: "all", sort: "state", descending: false, offset: 0 };
  const systems = source(async () => {
    const { search, filter, sort, descending, offset } = query;
    const state = { all: [], contenders: CONTENDING }[filter] ?? filter;
    const page = await get(`jobs/${id}/systems`, { search: search.trim(), state, sort, descending, cursor: offset, limit: PAGE });
    if (offset && !page.items.length) change({ offset: Math.max(Math.ceil(page.total / PAGE) - 1, 0) * PAGE });
    return { ...page, offset };
  });
  const searchSoon = debounced(systems.refresh, 200);

  function change(changes) {
    Object.assign(query, { offset: 0 }, changes);
    return systems.refresh();
  }

  function column(label, sort, { isNumber = false, startsDescending = false } = {}) {
    const isSorted = query.sort === sort;
    const order = query.descending ? "descending" : "ascending";
    const onclick = () => change({ sort, descending: isSorted ? !query.descending : startsDescending });
    const arrow = h("span.arrow", { "aria-hidden": true }, isSorted ? (query.descending ? "↓" : "↑") : "↕");
    const props = { scope: "col", class: isNumber && "number", "aria-sort": isSorted ? order : null };
    return h("th", props, h("button", { type: "button", onclick }, label, arrow));
  }

  function tools() {
    const oninput = ({ target }) => {
      Object.assign(query, { search: target.value, offset: 0 });
      searchSoon();
    };
    const states = [...CONTENDING, "infeasible", "inferior"].map((state) => [state, LOOKS[state].label]);
    const choices = [["all", "All states"], ["contenders", "Still in the running"], ...states];
    return h(
      "div.actions",
      h("input", { type: "search", placeholder: "Search by name", "aria-label": "Search by name", maxlength: 1000, value: query.search, oninput }),
      h(
        "select",
        { "aria-label": "Filter by state", value: query.filter, onchange: ({ target }) => change({ filter: target.value }) },
        choices.map(([value, text]) => h("option", { value }, text)),
      ),
    );
  }

  function view(status, { objective, constraints }) {
    const outputs = [...new Set([objective, ...constraints].filter(Boolean).map(({ output }) => output))];
    const isMaximised = (output) => output === objective?.output && objective.goal === "max";
    const header = [
      column("System", "name"),
      column("State", "state"),
      ...outputs.map((output) => column(output, `output:${output}`, { isNumber: true, startsDescending: isMaximised(output) })),
      column("Observations", "count", { isNumber: true, startsDescending: true }),
      "Why it left, or rests",
    ];
    const page = systems.data;
    const rows = () => table("Systems", header, page.items.map((system) => row(system, status, outputs)));
    const nothing = () => empty("No system matches", button("Show all", () => change({ search: "", filter: "all" })));
    return card(
      "Systems",
      { note: page && `${counted(page.total, "system")}, with each output's mean ± standard error.`, tools: tools(), class: "systems" },
      page ? (page.total ? rows() : nothing()) : loading(),
      page && pager({ ...page, size: PAGE }, (offset) => change({ offset })),
    );
  }
  return { view, source: systems };
}

function row(system, status, outputs) {
  const look = lookOf(system, status);
  const label = ([key, value]) => `${key}=${typeof value === "string" ? value : JSON.stringify(value)}`;
  const params = Object.entries(system.params);
  // A grid's name already says them.
  const isNamed = params.every(([key]) => system.name.includes(`${key}=`));
  return h(
    "tr",
    { class: look },
    h("th.name", { scope: "row" }, printable(system.name), !isNamed && h("p.note", printable(shortened(params.map(label).join(", "), 120)))),
    h("td.unbroken", marked(look)),
    outputs.map((output) => h("td.number", estimate(system.outputs[output]))),
    h("td.number", whole(system.count)),
    h("td.reason", printable(system.reason ?? "")),
  );
}

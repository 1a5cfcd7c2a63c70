// Scenarios one by one, each with its params, and perhaps a name and a weight.

import { focusOn, h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { icon } from "../../states.js";
import { button } from "../../widgets.js";
import { draftOf } from "../draft.js";
import { fieldsOf } from "../fields.js";
import { asNumber, nameFrom, NUMBER, PARAMS } from "../values.js";

/** A name that only repeats the params is left to the service, so that it follows when they change. */
function asRow(scenario) {
  const { name, weight, ...rest } = scenario;
  const row = "params" in scenario ? { ...scenario } : { name, weight, params: rest };
  if (isRecord(row.params) && row.name === nameFrom(row.params)) delete row.name;
  if (asNumber(row.weight) >= 0) row.weight = asNumber(row.weight); // a stored 3 comes as 3.0
  return row;
}

export function namedEditor(given, onChange) {
  const own = draftOf({ scenarios: given.length ? given.map(asRow) : [{}] }, onChange);
  const rows = () => own.data.scenarios;
  const isWhole = () => !own.hasMistakes() && rows().every(({ params }) => params !== undefined);

  function setRows(changed, at) {
    own.replace(["scenarios"], changed.length ? changed : [{}]);
    focusOn(`[id="field-scenarios[${at}].params"]`);
  }

  function line(row, at, { claim, isStrict }) {
    const path = ["scenarios", at];
    const place = `scenarios[${at}]`;
    const errors = claim(place);
    if (row.params === undefined) errors.push({ field: place, message: "Enter this scenario's params." });
    const { input } = fieldsOf(own, errors, isStrict);
    const name = input([...path, "name"], "Name", { placeholder: "Optional" });
    const weight = input([...path, "weight"], "Weight", { as: NUMBER, placeholder: "1" });
    // What is wrong with neither of those is wrong with the params.
    const params = input([...path, "params"], "Params", { as: PARAMS, placeholder: at ? "" : "demand = 130", answersFor: place });
    const drop = () => setRows(rows().filter((other) => other !== row), Math.max(at - 1, 0));
    const remove = button(icon("close"), drop, { class: "quiet square", "aria-label": `Remove scenario ${at + 1}` });
    return h("div.axis.scenario", { role: "group", "aria-label": `Scenario ${at + 1}` }, params, name, weight, remove);
  }

  function view(fields) {
    return h(
      "div.stack",
      h("p.note", "Put a semicolon between two params. A weight is the scenario's part in the mean of the objective. With 0, only its limits count."),
      h("div.stack", rows().map((row, at) => line(row, at, fields))),
      h("div", button([icon("plus"), "Add a scenario"], () => setRows([...rows(), {}], rows().length))),
    );
  }

  return {
    view,
    value: () => (isWhole() ? { scenarios: rows() } : null),
    count: () => rows().length,
    params: () => [...new Set(rows().flatMap(({ params }) => (isRecord(params) ? Object.keys(params) : [])))],
  };
}

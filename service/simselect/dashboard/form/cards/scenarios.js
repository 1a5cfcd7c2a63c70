// What the user cannot choose. Each way of giving it has a `view`, a `value` for the job, and `params`.

import { h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { notice, segments } from "../../widgets.js";
import { isComparing } from "../aim.js";
import { gridEditor } from "./grid.js";
import { namedEditor } from "./named-scenarios.js";

const AS_A_GRID = {
  field: "scenarios",
  prefix: "scenario",
  meaning: "Every combination of these values is one scenario. The model gets these params beside the design's.",
  example: ["demand", "100, 130"],
};
const NONE = { view: () => null, value: () => ({}), params: () => [] };

function modeOf(scenarios) {
  if (isRecord(scenarios)) return "grid";
  if (typeof scenarios === "string") return "columns";
  if (!Array.isArray(scenarios) || !scenarios.length) return "none";
  if (scenarios.every((one) => typeof one === "string")) return "columns";
  return scenarios.every(isRecord) ? "named" : "none";
}

function columnsEditor(given, results, onChange) {
  let columns = given;

  function choose(chosen) {
    columns = chosen;
    onChange();
  }

  function view({ isStrict }) {
    if (!results.isInUse) return notice("bad", "Only a table of results has columns. For a simulator, give the scenarios' values.");
    const how = results.isReady() ? "Tick the columns that hold what you cannot choose." : "Choose the results first.";
    return h(
      "div.stack",
      h("p.note", `${how} Every design must have rows in every scenario.`),
      results.columnsView("Scenario columns", columns, choose, isStrict && !columns.length),
      isStrict && !columns.length && notice("bad", "Tick a column, or choose None."),
    );
  }

  return { view, value: () => (results.isInUse && columns.length ? { scenarios: columns } : null), params: () => columns };
}

/** Takes `scenarios` out of the job, if it has them in a shape that can be edited. */
export function scenariosEditor(draft, results, onChange) {
  const given = draft.data.scenarios;
  let mode = modeOf(given);
  const editors = {
    none: NONE,
    columns: columnsEditor(mode === "columns" ? [given].flat() : [], results, onChange),
    grid: gridEditor(mode === "grid" ? given : {}, onChange, AS_A_GRID),
    named: namedEditor(mode === "named" ? given : [], onChange),
  };
  if (mode !== "none") delete draft.data.scenarios;

  function choose(chosen) {
    mode = chosen;
    onChange();
  }

  /** For a check without the table, one scenario stands for those that its columns hold. */
  function standIn() {
    if (mode !== "columns" || !editors.columns.value()) return editors[mode].value();
    return { scenarios: Object.fromEntries(editors.columns.params().map((column) => [column, 1])) };
  }

  function view(fields, mend) {
    const hasColumns = results.isInUse || mode === "columns";
    const modes = { none: "None", ...(hasColumns && { columns: "Columns" }), grid: "Combinations", named: "One by one" };
    const mayAnswerEach = mode !== "none" && !isComparing(draft);
    const help = "Otherwise one answer serves for them all: every limit is met in every scenario, and the objective is the weighted mean.";
    return h(
      "div.stack",
      h("div", segments("Kind of scenarios", modes, mode, choose)),
      mode !== "none" && h("div", { key: mode }, editors[mode].view(fields)),
      fields.listed(fields.claim("scenarios"), mend),
      mayAnswerEach && fields.check(["per_scenario"], "An answer for each scenario", { help }),
    );
  }

  return {
    view,
    standIn,
    areInUse: () => mode !== "none",
    value: () => editors[mode].value(),
    params: () => editors[mode].params(),
    /** Only the table knows how many scenarios its columns hold. */
    count: () => editors[mode].count?.(),
    columns: () => (mode === "columns" ? editors.columns.params() : null),
  };
}

// Where a job's replications come from, and which outputs it can therefore ask about.

import { get, getAll } from "../../api.js";
import { h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { printable, shortened } from "../../format.js";
import { serveCommand } from "../../pages/simulators.js";
import { choice, notice } from "../../widgets.js";

const SOURCES = {
  simulator: ["A simulator", "The job runs your model, as often as it needs."],
  results: ["A table of results", "You ran the model yourself. You get the answer, or the runs to make next."],
};

/** The registered names, each with its outputs: as it lists them, or else as earlier jobs stored them. */
export async function loadSimulators(before) {
  const endpoints = await getAll("simulators");
  // They are only a help, so the form does without them.
  const stored = (simulator) => before?.get(simulator)?.names ?? get("outputs", { simulator }).then(({ outputs }) => outputs, () => []);
  const describe = async (name) => {
    const pool = endpoints.filter((one) => one.name === name);
    const isComplete = pool.every(({ outputs }) => outputs);
    const names = isComplete ? pool.flatMap(({ outputs }) => outputs) : await stored(name);
    return [name, { names, isComplete }];
  };
  return new Map(await Promise.all([...new Set(endpoints.map(({ name }) => name))].map(describe)));
}

/** Where the outputs are known, `all` gives them, without the other numeric columns of a table. */
export function outputsOf({ draft, results, scenarios }, simulators) {
  const { formulas, simulator, table } = draft.data;
  const fromTable = { names: results.outputs(), isComplete: results.isReady() };
  const { names = [], isComplete = false } = (results.isInUse ? fromTable : simulators?.get(simulator)) ?? {};
  const seen = `Earlier jobs gave: ${printable(shortened(names.join(", "), 160))}.`;
  const hint = results.isInUse ? "As the table names it." : names.length ? seen : "As your model names it.";
  const withFormulas = (outputs) => [...new Set([...outputs, ...Object.keys(isRecord(formulas) ? formulas : {})])];
  const all = async () => withFormulas(results.isInUse ? await results.allOutputs(table, scenarios.params()) : names);
  return { names: withFormulas(names), isComplete, hint, all: names.length ? all : null };
}

export function modelView(form, fields, simulators) {
  const { isInUse } = form.results;
  const names = [...(simulators?.keys() ?? [])];
  const register = h("a", { href: "#/simulators" }, "register one");
  return h(
    "div.stack",
    choice("Where the replications come from", SOURCES, isInUse ? "results" : "simulator", (chosen) => form.useResults(chosen === "results")),
    isInUse && form.results.view(fields),
    h(
      "div.fields",
      !isInUse && fields.select(["simulator"], "Simulator", names.map((name) => [name, name])),
      fields.input(["name"], "Job name", { placeholder: "Optional" }),
    ),
    !isInUse && simulators?.size === 0 && notice("caution", h("p", "No simulator is registered yet. Serve your model, or ", register, "."), serveCommand()),
  );
}

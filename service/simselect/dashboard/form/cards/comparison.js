// The outputs of a comparison. Their indifferences say when to stop, and so are in that card.

import { focusOn, h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { icon } from "../../states.js";
import { button } from "../../widgets.js";
import { outputField, traitsView } from "./measures.js";

const GOALS = [[undefined, "Neither"], ["max", "Higher"], ["min", "Lower"]];

/** A job may give an output by its name alone, which leaves the form no place for its goal. */
export function spellOutComparison(job) {
  if (typeof job.compare !== "string" && !Array.isArray(job.compare)) return;
  job.compare = [job.compare].flat().map((one) => (typeof one === "string" ? { output: one } : one));
}

export function comparisonView(form, fields, outputs) {
  const { draft } = form;
  const rows = () => (Array.isArray(draft.data.compare) ? draft.data.compare : []);

  const whereZonesAre = form.stopping.spendsBudget()
    ? "To give them indifferences, stop when the answer is precise enough, below."
    : "Their indifferences are under “When to stop”.";

  function add() {
    const at = rows().length;
    draft.set(["compare"], [...rows(), {}]);
    focusOn(`[id="field-compare[${at}].output"]`);
  }

  async function addAll() {
    const names = await outputs.all();
    if (!names.length || !draft.get(["compare"])) return;
    const kept = rows().filter((one) => one?.output != null);
    const missing = names.filter((name) => !kept.some(({ output }) => output === name));
    draft.replace(["compare"], [...kept, ...missing.map((output) => ({ output }))]);
  }

  function drop(at) {
    const kept = rows().filter((_, other) => other !== at);
    draft.replace(["compare"], kept.length ? kept : [{}]);
    focusOn("#add-compared");
  }

  function line(at) {
    const path = ["compare", at];
    const remove = button("Remove", () => drop(at), { class: "quiet", "aria-label": `Remove output ${at + 1}` });
    return h(
      "fieldset.inset.stack",
      { "aria-label": `Comparison ${at + 1}` },
      h("div.fields", outputField(fields, path, outputs), fields.select([...path, "goal"], "Which is better", GOALS)),
      h("div.spread", traitsView(form, fields, path), remove),
    );
  }

  return h(
    "div.stack",
    h("div.fields.roomy", form.designs.baselineView(fields, "Every other design is compared with this baseline. Without one, you get the means alone.")),
    h("div.stack", rows().map((one, at) => isRecord(one) && line(at))),
    h("div.actions", button([icon("plus"), "Add an output"], add, { id: "add-compared" }), outputs.all && button("All outputs", addAll)),
    h("p.note", "Fewer outputs give narrower intervals. ", whereZonesAre),
  );
}

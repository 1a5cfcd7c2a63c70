// The formulas, the aim, the objectives and the constraints of a new job.

import { focusOn, h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { icon } from "../../states.js";
import { button, field, segments } from "../../widgets.js";
import { FORMULAS, NAMES, NUMBER, THRESHOLDS } from "../values.js";
import { comparisonView } from "./comparison.js";
import { outputField, traitsView } from "./measures.js";

const AIMS = {
  best: "Pick the best",
  top: "List the best few",
  curve: "See the trade-off",
  feasible: "Only check the constraints",
  compare: "Compare the designs",
};
const [FEWEST_OBJECTIVES, MOST_OBJECTIVES] = [2, 4];
const GOALS = [["max", "Maximise"], ["min", "Minimise"]];
const RELATIONS = { at_most: "At most", at_least: "At least", zone: "In a zone" };

export function formulasView({ input }) {
  return input(["formulas"], "Formulas", {
    as: FORMULAS,
    placeholder: "wages = 300*nurses + 800*doctors",
    help: "Put a semicolon between two. Each can then be the objective, have a limit, or be compared. One that reads an output of the model is noisy too.",
  });
}

const goalFields = (fields, path, outputs) => [fields.select([...path, "goal"], "Goal", GOALS), outputField(fields, path, outputs)];

function objectiveView(form, fields, outputs, ...more) {
  return h("div.stack", h("div.fields", goalFields(fields, ["objective"], outputs), more), traitsView(form, fields, ["objective"]));
}

function shortListView(form, fields, outputs) {
  return objectiveView(form, fields, outputs, fields.input(["top"], "Designs to list", { as: NUMBER }));
}

function tradeOffView(form, fields, outputs) {
  const { draft } = form;
  const objectives = Array.isArray(draft.data.objectives) ? draft.data.objectives : [];
  const add = () => {
    draft.set(["objectives"], [...objectives, { goal: "min" }]);
    focusOn(`[id="field-objectives[${objectives.length}].goal"]`);
  };
  const drop = (at) => {
    draft.replace(["objectives"], objectives.filter((_, other) => other !== at));
    focusOn("#add-objective");
  };
  function line(at) {
    const path = ["objectives", at];
    const remove = button("Remove", () => drop(at), { class: "quiet", "aria-label": `Remove objective ${at + 1}` });
    return h(
      "fieldset.inset.stack",
      { "aria-label": `Objective ${at + 1}` },
      h("div.fields", goalFields(fields, path, outputs)),
      h("div.spread", traitsView(form, fields, path), objectives.length > FEWEST_OBJECTIVES && remove),
    );
  }
  return h(
    "div.stack",
    h("p.note", "The answer lists the designs along the curve, and misses none that matters."),
    h("div.stack", objectives.map((one, at) => isRecord(one) && line(at))),
    objectives.length < MOST_OBJECTIVES && h("div", button([icon("plus"), "Add an objective"], add, { id: "add-objective" })),
  );
}

export function aimView(form, fields, outputs) {
  const aim = form.aim.current();
  const views = {
    best: objectiveView,
    top: shortListView,
    curve: tradeOffView,
    feasible: () => h("p.note", "The answer lists every design that meets the constraints."),
    compare: comparisonView,
  };
  return h("div.stack", h("div", segments("Aim", AIMS, aim, form.aim.choose)), h("div", { key: aim }, views[aim](form, fields, outputs)));
}

export function relationOf(constraint) {
  const keys = Object.keys(RELATIONS);
  return keys.find((key) => constraint[key] != null) ?? keys.find((key) => key in constraint) ?? "at_most";
}

function constraintView(form, fields, outputs, constraint, at) {
  const { draft } = form;
  const path = ["constraints", at];
  const relation = relationOf(constraint);
  const relate = ({ target: { value: chosen } }) => {
    const { at_most, at_least, zone, ...rest } = constraint;
    if (chosen === "zone") delete rest.tolerance;
    draft.replace(path, { ...rest, [chosen]: chosen === "zone" ? {} : (at_most ?? at_least ?? null) });
  };
  // An emptied limit becomes null, not absent, so that the relation stays as it was chosen.
  const typeLimit = ({ target }) => {
    draft.type([...path, relation], target.value, THRESHOLDS);
    constraint[relation] ??= null;
  };
  const drop = () => {
    draft.replace(["constraints"], draft.data.constraints.filter((_, other) => other !== at));
    focusOn("#add-constraint");
  };
  const options = Object.entries(RELATIONS).map(([value, text]) => h("option", { value }, text));
  const output = outputField(fields, path, outputs);
  const marks = traitsView(form, fields, path);
  const number = (keys, label) => fields.input([...path, ...keys], label, { as: NUMBER });
  const isZone = relation === "zone";
  const second = isZone && number(["zone", "unacceptable"], "Unacceptable");
  const meaning = isZone
    ? "Between the desirable and the unacceptable value, either verdict is fine."
    : Array.isArray(constraint[relation]) && "With several limits, the answer meets the tightest that any design can.";
  // Until it has a limit, whatever else is wrong with the constraint is that it has none.
  const answersFor = constraint[relation] == null ? `constraints[${at}]` : undefined;
  const first = isZone
    ? number(["zone", "desirable"], "Desirable")
    : fields.input([...path, relation], "Limit", { as: THRESHOLDS, oninput: typeLimit, answersFor });
  return h(
    "fieldset.inset.constraint.stack",
    { "aria-label": `Constraint ${at + 1}` },
    h(
      "div.fields",
      output,
      field({ id: `relation-${at}`, label: "Its mean must be" }, "select", { value: relation, onchange: relate }, options),
      first,
      second,
    ),
    meaning && h("p.note", meaning),
    declarationView(form, fields, constraint, path),
    h("div.spread", marks, button("Remove", drop, { class: "quiet", "aria-label": `Remove constraint ${at + 1}` })),
  );
}

/** It serves only a job whose objective needs no simulation. */
function declarationView({ draft }, fields, constraint, path) {
  const { objective, formulas } = draft.data;
  const mayBeKnown = !draft.isInUse(["top"]) && (objective?.deterministic || (isRecord(formulas) && Object.hasOwn(formulas, objective?.output)));
  if (!mayBeKnown && !constraint.improves_with && !constraint.worsens_with) return null;
  const help = "Params, with commas between. One design that fails then rules out many.";
  return h(
    "div.fields",
    fields.input([...path, "improves_with"], "Never worse with more", { as: NAMES, help }),
    fields.input([...path, "worsens_with"], "Never better with more", { as: NAMES }),
  );
}

export function constraintsView(form, fields, outputs) {
  const { draft } = form;
  const constraints = Array.isArray(draft.data.constraints) ? draft.data.constraints : [];
  const add = () => {
    draft.set(["constraints"], [...constraints, { at_most: null }]);
    focusOn(`[id="field-constraints[${constraints.length}].output"]`);
  };
  return h(
    "div.stack",
    h("div.stack", constraints.map((one, at) => isRecord(one) && constraintView(form, fields, outputs, one, at))),
    h("div", button([icon("plus"), "Add a constraint"], add, { id: "add-constraint" })),
  );
}

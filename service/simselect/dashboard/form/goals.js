// The formulas, the objective and the constraints of a new job.

import { focusOn, h } from "../dom.js";
import { isRecord } from "../exact.js";
import { exactly } from "../format.js";
import { icon } from "../states.js";
import { button, field, segments } from "../widgets.js";
import { FORMULAS, NUMBER, NUMBER_OR_SHARE, THRESHOLDS } from "./values.js";

const AIMS = { best: "Pick the best", feasible: "Only check the constraints" };
const GOALS = [["max", "Maximise"], ["min", "Minimise"]];
const RELATIONS = { at_most: "At most", at_least: "At least", zone: "In a zone" };

function outputField(fields, path, outputs) {
  if (!outputs) return fields.input([...path, "output"], "Output", { help: "As your model names it." });
  return fields.select([...path, "output"], "Output", outputs.map((output) => [output, output]));
}

function traits({ check }, path) {
  return h(
    "div.traits",
    check([...path, "binary"], "It is always 0 or 1"),
    check([...path, "deterministic"], "It has no noise, like a price"),
  );
}

export function formulasView({ input }) {
  return h(
    "div.fields",
    input(["formulas"], "Formulas", {
      as: FORMULAS,
      wide: true,
      placeholder: "wages = 300*nurses + 800*doctors",
      help: "Outputs that follow from the params. Put a semicolon between two.",
    }),
    input(["where"], "Only where", {
      wide: true,
      placeholder: "nurses <= 2*doctors",
      help: "Keeps only the systems for which this is true.",
    }),
  );
}

export function objectiveView(draft, fields, outputs) {
  const hasObjective = draft.get(["objective"]) !== undefined;
  const choose = (aim) => {
    if ((aim === "best") === hasObjective) return;
    draft.replace(["objective"], aim === "best" ? { goal: "max" } : undefined);
    if (aim === "feasible" && !draft.get(["constraints"])?.length) draft.set(["constraints"], [{ at_most: null }]);
  };
  const delta = draft.get(["objective", "indifference"]);
  const meaning =
    delta > 0
      ? `Systems less than ${exactly(delta)} apart count as equally good to you.`
      : "The smallest difference in this output that matters to you, in its own units.";
  const isKnown = draft.get(["objective", "deterministic"]) || Object.hasOwn(draft.data.formulas ?? {}, draft.get(["objective", "output"]));
  const settings = () =>
    h(
      "div.stack",
      h(
        "div.fields",
        fields.select(["objective", "goal"], "Goal", GOALS),
        outputField(fields, ["objective"], outputs),
        fields.input(["objective", "indifference"], "Indifference", { as: NUMBER }),
      ),
      h("p.note", isKnown ? "This output is known exactly, so the indifference may stay empty." : `${meaning} Halving it can take four times the observations.`),
      traits(fields, ["objective"]),
    );
  return h(
    "div.stack",
    h("div", segments("Aim", AIMS, hasObjective ? "best" : "feasible", choose)),
    hasObjective ? settings() : h("p.note", "The answer lists every system that meets the constraints."),
  );
}

function relationOf(constraint) {
  const keys = Object.keys(RELATIONS);
  return keys.find((key) => constraint[key] != null) ?? keys.find((key) => key in constraint) ?? "at_most";
}

function meaningOf(constraint, relation) {
  const [limit, tolerance] = [constraint[relation], constraint.tolerance];
  if (relation === "zone") return "Between the desirable and the unacceptable value, either verdict is fine.";
  if (Array.isArray(limit)) return "With several limits, the answer meets the tightest that any system can.";
  if (typeof limit !== "number" || !(tolerance > 0)) {
    return "No sample can settle a mean that lies right on the limit. Within the tolerance of it, either verdict is fine.";
  }
  const [low, high] = [exactly(limit - tolerance), exactly(limit + tolerance)];
  const [passes, fails] = relation === "at_most" ? [`${low} or less`, `${high} or more`] : [`${high} or more`, `${low} or less`];
  return `A mean of ${passes} should pass, and one of ${fails} should fail. In between, either verdict is fine.`;
}

function constraintView(draft, fields, outputs, constraint, at) {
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
  const marks = traits(fields, path);
  const number = (keys, label) => fields.input([...path, ...keys], label, { as: NUMBER });
  const isZone = relation === "zone";
  const second = isZone
    ? number(["zone", "unacceptable"], "Unacceptable")
    : fields.input([...path, "tolerance"], "Tolerance", { as: NUMBER_OR_SHARE, placeholder: "Such as 0.5 or 2%" });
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
    h("p.note", meaningOf(constraint, relation)),
    h("div.spread", marks, button("Remove", drop, { class: "quiet", "aria-label": `Remove constraint ${at + 1}` })),
  );
}

export function constraintsView(draft, fields, outputs) {
  const constraints = Array.isArray(draft.data.constraints) ? draft.data.constraints : [];
  const add = () => {
    draft.set(["constraints"], [...constraints, { at_most: null }]);
    focusOn(`[id="field-constraints[${constraints.length}].output"]`);
  };
  return h(
    "div.stack",
    h("div.stack", constraints.map((one, at) => isRecord(one) && constraintView(draft, fields, outputs, one, at))),
    h("div", button([icon("plus"), "Add a constraint"], add, { id: "add-constraint" })),
  );
}

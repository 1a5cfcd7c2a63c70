// What a job asks: the best design, those that meet the limits, or a comparison.
// A job has no field for that. So a selection and a comparison each own some fields, and those of
// the other are put aside until it is chosen again.

import { isRecord } from "../exact.js";

const OF_A_SELECTION = ["objective", "constraints", "per_scenario", "preference", "procedure", "options", "rarest_event"];
const OF_A_COMPARISON = ["compare", "replications", "simultaneous"];

export const isComparing = (draft) => draft.get(["compare"]) !== undefined;

/** A comparison starts from the outputs that the selection asked about. */
function comparisonFrom({ objective, constraints }) {
  const compared = new Map();
  for (const measure of [objective, constraints].flat().filter(isRecord)) {
    const { output, goal, indifference, binary, deterministic } = measure;
    if (output != null && !compared.has(output)) compared.set(output, { output, goal, indifference, binary, deterministic });
  }
  return compared.size ? [...compared.values()] : [{}];
}

export function aimEditor(draft, onTurn) {
  const aside = {};

  function current() {
    if (isComparing(draft)) return "compare";
    return draft.get(["objective"]) === undefined ? "feasible" : "best";
  }

  function swap(leaving, coming) {
    for (const field of leaving) {
      aside[field] = draft.get([field]);
      draft.replace([field], undefined);
    }
    for (const field of coming) draft.replace([field], aside[field] ?? draft.get([field]));
  }

  function choose(aim) {
    const before = current();
    if (aim === before) return;
    if (aim === "compare") {
      if (!aside.compare?.some?.((one) => one?.output != null)) aside.compare = comparisonFrom(draft.data);
      swap(OF_A_SELECTION, OF_A_COMPARISON);
    }
    if (before === "compare") swap(OF_A_COMPARISON, OF_A_SELECTION);
    if (aim === "best") draft.replace(["objective"], draft.get(["objective"]) ?? { goal: "max" });
    if (aim === "feasible") {
      draft.replace(["objective"], undefined);
      if (!draft.get(["constraints"])?.length) draft.set(["constraints"], [{ at_most: null }]);
    }
    if (aim === "compare" || before === "compare") onTurn();
  }

  return { current, choose };
}

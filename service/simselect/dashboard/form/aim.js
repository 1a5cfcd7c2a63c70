// What a job asks: the best design or the best few, a trade-off, the designs that meet the limits,
// or a comparison.
// A job has no field for that. So a selection and a comparison each own some fields, and those of
// the other are put aside until it is chosen again.

import { isRecord } from "../exact.js";

const OF_A_SELECTION = ["objective", "objectives", "top", "constraints", "per_scenario", "preference", "procedure", "options", "rarest_event"];
const OF_A_COMPARISON = ["compare", "replications", "simultaneous"];
const USUAL_TOP = 3;

export const isComparing = (draft) => draft.get(["compare"]) !== undefined;

/** A comparison starts from the outputs that the selection asked about. */
function comparisonFrom({ objective, objectives, constraints }) {
  const compared = new Map();
  for (const measure of [objective, objectives, constraints].flat().filter(isRecord)) {
    const { output, goal, indifference, binary, deterministic } = measure;
    if (output != null && !compared.has(output)) compared.set(output, { output, goal, indifference, binary, deterministic });
  }
  return compared.size ? [...compared.values()] : [{}];
}

/** The job that compares designs on all that this one asks about. */
export function asComparison(job) {
  const kept = Object.entries(job).filter(([field]) => !OF_A_SELECTION.includes(field));
  return { ...Object.fromEntries(kept), compare: comparisonFrom(job) };
}

export function aimEditor(draft, onTurn) {
  const aside = {};

  function current() {
    if (isComparing(draft)) return "compare";
    if (draft.get(["objectives"]) !== undefined) return "curve";
    if (draft.get(["objective"]) === undefined) return "feasible";
    return draft.isInUse(["top"]) ? "top" : "best";
  }

  /** The first objective stays, whichever field holds it. */
  function setObjectives(aim) {
    const listed = [draft.get(["objectives"]) ?? draft.get(["objective"])].flat().filter(isRecord);
    if (listed.length > 1) aside.further = listed.slice(1);
    const first = listed[0] ?? { goal: "max" };
    const top = draft.get(["top"]) ?? aside.top;
    aside.top = top;
    draft.replace(["objective"], aim === "best" || aim === "top" ? first : undefined);
    draft.replace(["objectives"], aim === "curve" ? [first, ...(aside.further ?? [{ goal: "min" }])] : undefined);
    draft.replace(["top"], aim === "top" ? (top ?? USUAL_TOP) : undefined);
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
    if (aim !== "compare") setObjectives(aim);
    if (aim === "feasible" && !draft.get(["constraints"])?.length) draft.set(["constraints"], [{ at_most: null }]);
    if (aim === "compare" || before === "compare") onTurn();
  }

  /** Without its length, the service would take a short list for a job that picks one design. */
  function errors() {
    const lacksLength = current() === "top" && draft.get(["top"]) === undefined;
    return lacksLength ? [{ field: "top", message: "Give a number of designs.", lacks: "the length of the list" }] : [];
  }

  return { current, choose, errors };
}

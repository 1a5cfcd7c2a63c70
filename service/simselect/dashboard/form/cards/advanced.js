// The settings that most jobs leave alone. An empty field takes the service's default.

import { h } from "../../dom.js";
import { isComparing } from "../aim.js";
import { pathName } from "../draft.js";
import { JSON_TEXT, NUMBER, TIME } from "../values.js";

const PREFERENCES = [
  [undefined, "Default: the first matters most"],
  ["ranked", "The first constraint matters most"],
  ["equal", "Loosen all together"],
  ["total_violation", "Loosen as few steps as possible"],
];
const SEEDS = [
  [undefined, "Choose for me"],
  [true, "On"],
  [false, "Off"],
];
const INTERVALS = [
  [undefined, "All together"],
  [false, "Each by itself"],
];
const NUMBERS = [
  [["confidence"], "Confidence", "0.95", "The chance that the answer is right."],
  [["first_stage"], "First stage", "8 to 20", "The replications that a design gets before any decision on it."],
  [["rarest_event"], "Rarest event", "None", "Its chance, such as 0.001. The selected design is run long enough to meet it."],
  [["batch"], "Batch", "1", "Judge means of this many replications."],
  [["restart_cost"], "Set-up time", "0", "Of loading another design, counted in replications."],
  [["seed"], "Seed", "Random", "The same seed gives the same answer."],
];
const PAUSES = [
  [["budget", "observations"], "Pause after replications", "20000000", "A safeguard. You can let the job go on."],
  [["budget", "seconds"], "Pause after a time", "Never", "Such as 8 hours.", TIME],
];
const OTHERS = ["procedure", "options", "preference", "common_random_numbers", "steady_state", "simultaneous"];

export function advancedView({ draft, stopping, results }, fields, errors, procedures) {
  const { input, select, check } = fields;
  const numbers = stopping.spendsBudget() || results.isInUse ? NUMBERS : [...NUMBERS, ...PAUSES];
  const paths = [...numbers.map(([path]) => path), ...OTHERS.map((key) => [key])];
  const chosen = procedures.find(({ name, aliases }) => [name, ...aliases].includes(draft.data.procedure));
  const choices = [[undefined, "Choose for me"], ...procedures.map(({ name }) => [name, name])];
  const changed = paths.filter((path) => draft.get(path) !== undefined).length;
  const hasError = paths.some((path) => draft.mistake(path) || errors.some(({ field }) => field.startsWith(pathName(path))));
  const hasLists = [draft.data.constraints].flat().some((one) => Array.isArray(one?.at_most ?? one?.at_least));
  const remark = hasError ? "One of them needs mending" : changed ? `${changed} set` : "Confidence, rare events, seed, procedure";
  const warmUp = draft.get(["steady_state"]) && input(["steady_state", "warmup"], "Warm-up", {
    as: NUMBER,
    placeholder: "0",
    help: "Values to discard at the start of each run.",
  });
  const intervals = () => {
    const offered = draft.data.simultaneous === true ? [[true, INTERVALS[0][1]], INTERVALS[1]] : INTERVALS;
    return select(["simultaneous"], "The intervals hold", offered, { help: "Each by itself is narrower, but among many some are likely to miss." });
  };
  const number = ([path, label, usual, help, as = NUMBER]) => {
    const placeholder = path[0] === "seed" && draft.get(["based_on"]) ? "The earlier job's" : usual;
    return input(path, label, { as, placeholder, help });
  };
  return h(
    "details.card.advanced",
    h("summary", h("h2", "Advanced settings"), h("span", { class: hasError ? "error" : "note" }, remark)),
    h(
      "div.fields",
      numbers.map(number),
      isComparing(draft) && intervals(),
      (hasLists || draft.data.preference) && select(["preference"], "Among several limits", PREFERENCES),
      select(["procedure"], "Procedure", choices, { help: chosen?.summary, wide: true }),
      input(["options"], "The procedure's options", {
        as: JSON_TEXT,
        placeholder: "{}",
        wide: true,
        help: chosen ? `As JSON. It takes: ${chosen.options.join(", ") || "none"}.` : "As JSON.",
      }),
      select(["common_random_numbers"], "Common random numbers", SEEDS, {
        wide: true,
        help: "Giving every design the same seeds saves replications, if one seed means the same events in all of them. The default procedure does so.",
      }),
      check(["steady_state"], "Steady state", {
        on: {},
        wide: true,
        help: "One long run for each design, in place of independent replications.",
      }),
      warmUp,
    ),
  );
}

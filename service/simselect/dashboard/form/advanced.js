// The settings that most jobs leave alone. An empty field takes the service's default.

import { h } from "../dom.js";
import { pathName } from "./draft.js";
import { JSON_TEXT, NUMBER } from "./values.js";

const PREFERENCES = [
  [undefined, "Default: the first matters most"],
  ["ranked", "The first constraint matters most"],
  ["equal", "Loosen all together"],
  ["total_violation", "Loosen as few steps as possible"],
];
const SEEDS = [
  [undefined, "Default: on for the ladder"],
  [true, "On"],
  [false, "Off"],
];
const NUMBERS = [
  [["confidence"], "Confidence", "0.95", "The chance that the answer is right."],
  [["budget", "observations"], "Budget in observations", "20000000", "The job pauses there, and can go on."],
  [["budget", "seconds"], "Budget in seconds", "None", "Of running time."],
  [["first_stage"], "First stage", "8 to 20", "What a system gets before any decision on it."],
  [["rarest_event"], "Rarest event", "None", "Its chance. The selected system is run long enough to meet it."],
  [["batch"], "Batch", "1", "Judge means of this many observations."],
  [["restart_cost"], "Restart cost", "0", "Loading another system, counted in observations."],
  [["seed"], "Seed", "Random", "The same seed gives the same answer."],
];
const OTHERS = ["procedure", "options", "preference", "common_random_numbers", "steady_state"];
const ALL = [...NUMBERS.map(([path]) => path), ...OTHERS.map((key) => [key])];

export function advancedView(draft, fields, errors, procedures) {
  const { input, select, check } = fields;
  const chosen = procedures.find(({ name, aliases }) => [name, ...aliases].includes(draft.data.procedure));
  const choices = [[undefined, "Choose for me"], ...procedures.map(({ name }) => [name, name])];
  const changed = ALL.filter((path) => draft.get(path) !== undefined).length;
  const hasError = ALL.some((path) => errors.some(({ field }) => field.startsWith(pathName(path))));
  const hasLists = [draft.data.constraints].flat().some((one) => Array.isArray(one?.at_most ?? one?.at_least));
  const remark = hasError ? "One of them needs mending" : changed ? `${changed} set` : "Confidence, budget, seed, procedure";
  const warmUp = draft.get(["steady_state"]) && input(["steady_state", "warmup"], "Warm-up", {
    as: NUMBER,
    placeholder: "0",
    help: "Observations to discard at the start of each run.",
  });
  return h(
    "details.card.advanced",
    h("summary", h("h2", "Advanced settings"), h("span", { class: hasError ? "error" : "note" }, remark)),
    h(
      "div.fields",
      NUMBERS.map(([path, label, placeholder, help]) => input(path, label, { as: NUMBER, placeholder, help })),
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
        help: "Giving every system the same seeds saves observations if one seed means the same events in all of them.",
      }),
      check(["steady_state"], "Steady state", {
        on: {},
        wide: true,
        help: "One long run a system, in place of independent replications.",
      }),
      warmUp,
    ),
  );
}

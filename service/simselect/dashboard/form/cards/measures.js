// What an objective, a constraint and a compared output share: the output, and what is known of it.

import { h } from "../../dom.js";
import { printable } from "../../format.js";

/** A list where the model has named all its outputs. Otherwise what is known of them is only offered. */
export function outputField(fields, path, { names, isComplete, hint }) {
  if (isComplete) return fields.select([...path, "output"], "Output", names.map((name) => [name, name]));
  return fields.input([...path, "output"], "Output", { offers: names, help: hint });
}

export function traitsView({ draft, readByFormulas }, { check }, path) {
  const { output, binary, deterministic } = draft.get(path) ?? {};
  const read = readByFormulas().get(output);
  if (read?.length === 0 && !binary && !deterministic) return h("p.note", "Its formula gives it exactly.");
  const isNoisyFormula = read?.length > 0 && !deterministic;
  return h(
    "div.traits",
    check([...path, "binary"], "It is always 0 or 1"),
    isNoisyFormula
      ? h("p.note", `It is noisy, since its formula reads the model's ${printable(read.join(", "))}.`)
      : check([...path, "deterministic"], "It has no noise, like a price"),
  );
}

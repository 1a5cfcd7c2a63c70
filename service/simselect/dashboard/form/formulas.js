// Which formulas read the model's outputs, and so are noisy. The form must know that while the job
// is still unfinished, when the service cannot say.

import { isRecord } from "../exact.js";

// A name in backticks, a text, a number, or a word with the bracket that makes it a function.
const TOKEN = /`([^`]+)`|"[^"]*"|'[^']*'|\d[\w.]*|([\p{L}_][\p{L}\p{M}\p{N}_]*)(\s*\()?/gu;
const KEYWORDS = ["and", "or", "not", "true", "false", "True", "False"];

function namesIn(formula) {
  const names = [];
  for (const [, quoted, word, bracket] of String(formula).matchAll(TOKEN)) {
    if (quoted) names.push(quoted);
    else if (word && !bracket && !KEYWORDS.includes(word)) names.push(word);
  }
  return names;
}

/** By formula, the outputs behind it: the names that are neither a param nor an earlier formula. */
export function outputsBehind(formulas, isParam) {
  const found = new Map();
  for (const [name, formula] of Object.entries(isRecord(formulas) ? formulas : {})) {
    const outputs = namesIn(formula).flatMap((read) => found.get(read) ?? (isParam(read) ? [] : [read]));
    found.set(name, [...new Set(outputs)]);
  }
  return found;
}

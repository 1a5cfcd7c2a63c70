// From what people type to JSON values, and back. Text that cannot be read for certain throws a
// `Mistake`, which is shown at its field: nothing is guessed.

import * as exact from "../exact.js";

export class Mistake extends Error {}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const RANGE = /^(\S+) to (\S+)(?: (?:step|by) (\S+))?$/i;
const ITEM = /(?:"(?:[^"\\]|\\.)*"|[^,;])+/g;
const MOST_VALUES = 200_000;

const asText = (value) => (typeof value === "string" ? value : exact.stringify(value));

function number(text) {
  const plain = text.replace("−", "-");
  if (/\d,\d/.test(plain)) throw new Mistake("Write decimals with a point, and no thousands separators.");
  if (!DECIMAL.test(plain) || !Number.isFinite(Number(plain))) throw new Mistake("Enter a number, such as 20 or 0.5.");
  // Left as written, the service refuses a seed that JavaScript would round.
  return /^[1-9]\d{15,}$/.test(plain) ? exact.parse(plain) : Number(plain);
}

function json(text) {
  try {
    return exact.parse(text);
  } catch {
    throw new Mistake("This is not valid JSON.");
  }
}

function items(text) {
  return (text.match(ITEM) ?? []).map((item) => item.trim()).filter(Boolean);
}

function places(text) {
  const [digits, power = 0] = text.toLowerCase().split("e");
  return Math.min(Math.max((digits.split(".")[1] ?? "").length - Number(power), 0), 20);
}

function range(...texts) {
  const [first, last, step] = texts.map((text) => (number(text), Number(text)));
  if (step <= 0 || last < first) throw new Mistake("A range runs upwards, such as 10 to 50 step 5.");
  const count = Math.floor((last - first) / step + 1e-9) + 1;
  if (count > MOST_VALUES) throw new Mistake("This range has over 200,000 values. Take a larger step.");
  const digits = Math.max(places(texts[0]), places(texts[2]));
  return Array.from({ length: count }, (_, at) => Number((first + at * step).toFixed(digits)));
}

function paramValues(item) {
  const [, first, last, step = "1"] = item.match(RANGE) ?? [];
  if (first && DECIMAL.test(first) && DECIMAL.test(last)) return range(first, last, step);
  if (item.startsWith('"')) return [json(item)];
  try {
    return [exact.parse(item)];
  } catch {
    // A code such as 007 stays text.
    return [/^[+-]?0\d/.test(item) || !DECIMAL.test(item.replace("−", "-")) ? item : number(item)];
  }
}

function readGrid(text) {
  if (text.startsWith("[")) return json(text);
  const unquoted = text.replace(/"(?:[^"\\]|\\.)*"/g, '""');
  if (/\d,\d/.test(unquoted) && /,\s|;|,0\d|(^|,)0,.*,0,| to /.test(unquoted)) {
    throw new Mistake("Write decimals with a point, and put a comma and a space between values.");
  }
  if (/^[\d.+-]+(\s+[\d.+-]+)+$/.test(unquoted)) throw new Mistake("Put commas between the values.");
  return items(text).flatMap(paramValues);
}

function showGrid(values) {
  if (!Array.isArray(values)) return asText(values);
  const isWord = (value) => typeof value === "string" && /^(?!true$|false$|null$)\p{L}[\p{L}\d_-]*$/u.test(value);
  if (values.some((value) => Array.isArray(value) || exact.isRecord(value))) return exact.stringify(values);
  return values.map((value) => (isWord(value) ? value : exact.stringify(value))).join(", ");
}

function readThresholds(text) {
  const values = text.split(/[,;]\s+|;/).map((item) => number(item.trim()));
  return values.length === 1 ? values[0] : values;
}

function readFormulas(text) {
  const formulas = (text.match(/(?:"[^"]*"|'[^']*'|[^;])+/g) ?? []).filter((one) => one.trim());
  const pairs = formulas.map((one) => one.match(/^\s*([^=]*[^=\s<>!])\s*=(?!=)\s*(.*?)\s*$/)?.slice(1));
  if (pairs.includes(undefined)) throw new Mistake("Write a name, an equals sign and its formula, such as wages = 300*nurses.");
  if (new Set(pairs.map(([name]) => name)).size < pairs.length) throw new Mistake("Two formulas have the same name.");
  return Object.fromEntries(pairs);
}

function showFormulas(formulas) {
  if (!exact.isRecord(formulas)) return asText(formulas);
  return Object.entries(formulas).map(([name, formula]) => `${name} = ${asText(formula)}`).join("; ");
}

const showList = (values) => [values].flat().map(asText).join(", ");

export const TEXT = { read: (text) => text, show: asText };
export const NUMBER = { read: number, show: asText };
export const NUMBER_OR_SHARE = { read: (text) => (text.endsWith("%") ? text : number(text)), show: asText };
export const FORMULAS = { read: readFormulas, show: showFormulas };
export const JSON_TEXT = { read: json, show: exact.stringify };
export const NAMES = { read: items, show: showList };
export const THRESHOLDS = { read: readThresholds, show: showList };
export const GRID_VALUES = { read: readGrid, show: showGrid };

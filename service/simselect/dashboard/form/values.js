// From what people type to JSON values, and back. Text that cannot be read for certain throws a
// `Mistake`, which is shown at its field: nothing is guessed.

import * as exact from "../exact.js";

export class Mistake extends Error {}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const RANGE = /^(\S+) to (\S+)(?: (?:step|by) (\S+))?$/i;
const ITEM = /(?:"(?:[^"\\]|\\.)*"|[^,;])+/g;
const MOST_VALUES = 200_000;
const TIME_UNITS = [
  ["days", 86_400, /^(d|days?)$/i],
  ["hours", 3_600, /^(h|hrs?|hours?)$/i],
  ["minutes", 60, /^(m|mins?|minutes?)$/i],
  ["seconds", 1, /^(s|secs?|seconds?)$/i],
];

const asText = (value) => (typeof value === "string" ? value : exact.stringify(value));

/** To reckon with, also one that is kept as it was written. NaN for all else. */
export const asNumber = (value) => (value === undefined ? NaN : Number(exact.stringify(value)));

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

/** Pairs such as `a = 1; b = 2`. `noun` and `example` are for the mistakes. */
function readPairs(text, noun, example) {
  const parts = (text.match(/(?:"[^"]*"|'[^']*'|[^;])+/g) ?? []).filter((one) => one.trim());
  const pairs = parts.map((one) => one.match(/^\s*([^=]*[^=\s<>!])\s*=(?!=)\s*(.*?)\s*$/)?.slice(1));
  if (pairs.includes(undefined)) throw new Mistake(`Write a name, an equals sign and its ${example}.`);
  if (new Set(pairs.map(([name]) => name)).size < pairs.length) throw new Mistake(`Two ${noun} have the same name.`);
  return pairs;
}

function showPairs(record, show) {
  if (!exact.isRecord(record)) return asText(record);
  return Object.entries(record).map(([name, value]) => `${name} = ${show(value)}`).join("; ");
}

const readFormulas = (text) => Object.fromEntries(readPairs(text, "formulas", "formula, such as wages = 300*nurses"));

function readParam(text) {
  if (/^[[{]/.test(text)) return json(text);
  const values = readGrid(text);
  if (values.length !== 1) throw new Mistake("Give each param one value, and put a semicolon between two params.");
  return values[0];
}

function readParams(text) {
  const pairs = readPairs(text, "params", "value, such as demand = 130");
  return Object.fromEntries(pairs.map(([name, value]) => [name, readParam(value)]));
}

const showParam = (value) => (typeof value === "string" ? showGrid([value]) : asText(value));

function readTime(text) {
  const [, amount, unit] = text.match(/^(\S*[\d.])\s*(\p{L}+)$/u) ?? [];
  const found = TIME_UNITS.find(([, , spelling]) => spelling.test(unit));
  if (!found) throw new Mistake("Give a number and its unit, such as 30 minutes or 8 hours.");
  return asNumber(number(amount)) * found[1];
}

function showTime(value) {
  const seconds = asNumber(value);
  if (Number.isNaN(seconds)) return asText(value);
  const [unit, length] = TIME_UNITS.find(([, size]) => seconds % size === 0) ?? TIME_UNITS.at(-1);
  return `${seconds / length} ${seconds === length ? unit.slice(0, -1) : unit}`;
}

/** A param's value as the service writes it in the name of a grid's design, which is Python's way. */
function valueLabel(value) {
  if (typeof value === "string") return /[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/u.test(value) ? inAscii(value) : value;
  return asPythonJson(value);
}

/** What the service calls a design or a scenario that has no name. */
export const nameFrom = (params) => Object.entries(params).map(([name, value]) => `${name}=${valueLabel(value)}`).join(", ");

const inAscii = (text) => JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

function asPythonJson(value) {
  if (typeof value === "string") return inAscii(value);
  if (Array.isArray(value)) return `[${value.map(asPythonJson).join(", ")}]`;
  if (exact.isRecord(value)) return `{${Object.entries(value).map((pair) => pair.map(asPythonJson).join(": ")).join(", ")}}`;
  const [text, size] = [exact.stringify(value), Math.abs(asNumber(value))];
  if (Number.isNaN(size) || /^-?\d+$/.test(text)) return text;
  if (size && (size < 1e-4 || size >= 1e16)) return Number(text).toExponential().replace(/(e[+-])(\d)$/, "$10$2");
  return Number.isInteger(size) ? `${text.startsWith("-") ? "-" : ""}${size}.0` : String(Number(text));
}

const showList = (values) => [values].flat().map(asText).join(", ");

export const TEXT = { read: (text) => text, show: asText };
export const NUMBER = { read: number, show: asText };
export const NUMBER_OR_SHARE = { read: (text) => (text.endsWith("%") ? text : number(text)), show: asText };
export const TIME = { read: readTime, show: showTime };
export const FORMULAS = { read: readFormulas, show: (formulas) => showPairs(formulas, asText) };
export const PARAMS = { read: readParams, show: (params) => showPairs(params, showParam) };
export const JSON_TEXT = { read: json, show: exact.stringify };
export const NAMES = { read: items, show: showList };
export const THRESHOLDS = { read: readThresholds, show: showList };
export const GRID_VALUES = { read: readGrid, show: showGrid };

// JSON that keeps numbers as they were written. JavaScript would turn a param of 2.0 into 2, and
// round a long id, so that a file gave another job here than on the command line. Such a number
// travels in a wrapper, which `stringify` takes off again.

const KEY = "\0number";
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WRAPPED = /\{\s*"\\u0000number": ?"([\d.eE+-]+)"\s*\}/g;

export function parse(text) {
  const wrap = (token) => {
    if (token[0] === '"' || String(JSON.parse(token)) === token) return token;
    return JSON.stringify({ [KEY]: token });
  };
  return JSON.parse(text.replace(STRING_OR_NUMBER, wrap));
}

export function stringify(value, indent) {
  return JSON.stringify(value, null, indent).replace(WRAPPED, "$1");
}

export function isRecord(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(KEY in value);
}

// A model's default version.

import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";

// They say where a model is served, so the processes of one pool differ in them.
const ADDRESSES = ["host", "port", "register", "advertise", "token"];

/** A hash of the function, the started script and its arguments, but not of what that imports. */
export function versionOf(model, options) {
  const hash = createHash("sha256").update(String(model));
  const words = process.argv.slice(1);
  if (words.length && isFile(words[0])) hash.update(readFileSync(words.shift()));
  const counted = withoutAddresses(words, options);
  if (counted.length) hash.update(JSON.stringify(counted.map(described)));
  return hash.digest("hex").slice(0, 12);
}

function withoutAddresses(words, options) {
  const kept = [...words];
  for (const name of ADDRESSES.filter((one) => options[one] !== undefined)) {
    const value = String(options[name]);
    const places = [...kept.keys()].filter((at) => flagAndValue(kept[at])[1] === value);
    if (places.length !== 1) continue; // of two, either may be a setting of the model
    const [at] = places;
    if (kept[at - 1] === `--${name}`) kept.splice(at - 1, 2);
    else kept.splice(at, 1);
  }
  return kept;
}

/** A file counts by its contents too, and a path into the working folder as seen from there. */
function described(word) {
  const [flag, value] = flagAndValue(word);
  const inside = isAbsolute(value) && relative(process.cwd(), value);
  const place = inside && !inside.startsWith("..") ? inside : value;
  if (!isFile(value) || /\.log$/i.test(value)) return [flag, place];
  const digest = createHash("sha256").update(readFileSync(value)).digest("hex");
  return [flag, place.replaceAll(sep, "/"), digest];
}

function flagAndValue(word) {
  const start = isFile(word) ? 0 : word.indexOf("=") + 1;
  return [word.slice(0, start), word.slice(start)];
}

function isFile(path) {
  try {
    return statSync(path).isFile();
  } catch {
    return false; // the word may be no path at all
  }
}

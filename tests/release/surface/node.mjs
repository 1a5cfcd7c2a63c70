// Prints the facts about the Node package in the given folder. `!0` is a required first argument,
// and `port=` an option.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const { name, exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const exported = await import(pathToFileURL(join(folder, exports["."] ?? exports)));

const required = (call) => Array.from({ length: call.length }, (_, position) => `!${position}`);

/** The names that it takes out of an object, among its parameters or from `options`. */
function optionsOf(call) {
  const text = String(call);
  if (text.startsWith("class")) return [];
  const parameters = text.slice(0, text.search(/\)\s*(\{|=>)/));
  const lists = [...parameters.matchAll(/\{([^{}]+)\}/g), ...text.matchAll(/\{([^{}]+)\} = options/g)];
  const listed = lists.flatMap(([, list]) => list.split(",").map((item) => /\w+/.exec(item)?.[0]));
  const read = [...text.matchAll(/\boptions\.(\w+)/g)].map(([, option]) => option);
  return [...listed, ...read].filter(Boolean).map((option) => `${option}=`);
}

const signature = (call) => [...required(call), ...optionsOf(call)];
const facts = { node: [`package=${name}`, ...Object.keys(exported)] };
for (const [title, value] of Object.entries(exported)) {
  if (typeof value !== "function") continue;
  facts[`node ${title}`] = signature(value);
  const builtIn = [Object.prototype, Error.prototype];
  for (let own = value.prototype; own && !builtIn.includes(own); own = Object.getPrototypeOf(own)) {
    for (const [method, { value: call }] of Object.entries(Object.getOwnPropertyDescriptors(own))) {
      if (method !== "constructor" && call) facts[`node ${title}.${method}`] ??= signature(call);
    }
  }
}
console.log(JSON.stringify(facts));

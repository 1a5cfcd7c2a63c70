// Prints the facts about the Node package in the given folder. `!0` is a required first argument.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const { name, exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const exported = await import(pathToFileURL(join(folder, exports["."] ?? exports)));

const required = (call) => Array.from({ length: call.length }, (_, position) => `!${position}`);
const facts = { node: [`package=${name}`, ...Object.keys(exported)] };
for (const [title, value] of Object.entries(exported)) {
  if (typeof value !== "function") continue;
  facts[`node ${title}`] = required(value);
  const builtIn = [Object.prototype, Error.prototype];
  for (let own = value.prototype; own && !builtIn.includes(own); own = Object.getPrototypeOf(own)) {
    for (const [method, { value: call }] of Object.entries(Object.getOwnPropertyDescriptors(own))) {
      if (method !== "constructor" && call) facts[`node ${title}.${method}`] ??= required(call);
    }
  }
}
console.log(JSON.stringify(facts));

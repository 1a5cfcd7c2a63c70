// A program on a Node package: `node_client.mjs FOLDER URL CASES`. It prints what it read.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [folder, url, file] = process.argv.slice(2);
const { Client, seededRandom, serve } = await import(pathToFileURL(join(folder, "index.js")));
const cases = JSON.parse(readFileSync(file, "utf8"));
const client = new Client(url);

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

async function run(job) {
  const preview = await client.validate(job);
  const { id } = await client.submit(job);
  const streamed = await all(client.stream(id));
  return {
    previewed: preview.procedure,
    status: await client.wait(id),
    simulator: (await client.overview(id)).settings.simulator,
    systems: (await all(client.systems(id))).map((system) => system.name),
    events: (await all(client.events(id))).map((event) => event.id),
    streamed: streamed.filter(({ event }) => event === "decision").map(({ data }) => data.id),
    csv: (await all(client.observationsCsv(id))).join("").trimEnd().split(/\r?\n/),
  };
}

const found = { jobs: {} };
for (const [name, { job }] of Object.entries(cases)) found.jobs[name] = await run(job);
found.listed = (await all(client.jobs())).map((status) => status.id);
found.procedures = (await client.procedures()).map((entry) => entry.name);

const model = ({ size }, seed) => ({ gain: size + seededRandom(seed)() });
const simulator = await serve(model, { name: "in-node", port: 0 });
const { id } = await client.register(simulator.url);
found.served = (await run({ ...cases.defaults.job, simulator: "in-node" })).status.result.selected;
await client.removeSimulator(id);
await simulator.close();
console.log(JSON.stringify(found));

// A program on what the Node package gained in 0.2: `asking_again.mjs FOLDER URL JOB`.

import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [folder, url, text] = process.argv.slice(2);
const { Client } = await import(pathToFileURL(join(folder, "index.js")));
const client = new Client(url);
const job = JSON.parse(text);

const first = await client.wait((await client.submit({ ...job, constraints: [] })).id);
const again = { ...(await client.job(first.id)), constraints: job.constraints };
const second = await client.wait((await client.submit(again, { basedOn: first.id })).id);
const found = {
  simulated: first.observations.simulated,
  reused: second.observations.reused,
  selected: second.result.selected,
};
console.log(JSON.stringify(found));

// Needs a service at SIMSELECT_URL, with its token, if any, in SIMSELECT_TOKEN.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, ServiceError, ServiceUnreachable, seededRandom, serve } from "../index.js";

const url = process.env.SIMSELECT_URL;
const client = new Client(url);
const job = {
  simulator: "noisy",
  seed: 1,
  grid: { level: [1, 3, 2] },
  objective: { output: "y", goal: "max", indifference: 0.5 },
};

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

test("a job's whole life, on a simulator that registers itself", async (t) => {
  const noisy = (params, seed) => ({ y: params.level + 4 * seededRandom(seed)(), z: seed % 2 });
  const simulator = await serve(noisy, { port: 0, register: url, token: "of-the-simulator" });
  t.after(simulator.close);
  const listed = async () => (await client.simulators()).some(({ name }) => name === "noisy");
  while (!(await listed())) await sleep(20);

  assert.equal((await client.validate(job)).systems, 3);
  const small = { ...job, budget: { observations: 30 } };
  const { id } = await client.submit(small, { idempotencyKey: "once" });
  assert.equal((await client.submit(small, { idempotencyKey: "once" })).id, id);
  assert.equal((await client.wait(id)).state, "paused");
  await client.resume(id, { budget: { observations: 1e6 } });
  const streamed = await all(client.stream(id));
  const status = await client.wait(id);
  assert.equal(status.result.selected, "level=3");
  assert.equal(streamed.at(-1).data.state, "finished");
  assert.deepEqual(
    streamed.filter(({ event }) => event === "decision").map(({ data }) => data.id),
    (await all(client.events(id))).map((event) => event.id),
  );
  assert.equal((await all(client.systems(id, { state: ["inferior", "infeasible"] }))).length, 2);
  assert.equal((await client.overview(id)).settings.simulator, "noisy");
  assert.match((await all(client.observationsCsv(id))).join(""), /^system,phase,observation,seed/);
  assert.ok((await all(client.jobs({ state: "finished" }))).some((each) => each.id === id));
  assert.deepEqual(await all(client.jobs({ owner: "planning" })), []);
  assert.equal((await client.access()).role, "admin");
  assert.deepEqual(await client.job(id), small);
  const limited = { ...job, constraints: [{ output: "z", at_most: 2, tolerance: 1 }] };
  const again = await client.wait((await client.submit(limited, { basedOn: id })).id);
  assert.equal(again.observations.reused, status.observations.simulated);
  assert.ok((await client.procedures()).some(({ name }) => name === "MD_R"));
  await assert.rejects(client.pause(id), { status: 409 });
  await client.delete(id);
  await assert.rejects(client.status(id), { status: 404 });

  await simulator.close();
  assert.equal(await listed(), false);
});

test("a refusal names the field", async () => {
  await assert.rejects(client.submit({ ...job, confidence: 95 }), (error) => {
    assert.ok(error instanceof ServiceError);
    assert.equal(error.problem.errors[0].field, "confidence");
    return true;
  });
  await assert.rejects(client.status("../simulators"), { status: 404 });
  await assert.rejects(client.submit({ ...job, seed: NaN }), /seed is NaN/);
});

test("broken connections make no second job, and do not end a wait", async () => {
  const keys = [];
  const server = createServer((request, response) => {
    if (keys.push(request.headers["idempotency-key"]) % 2) request.destroy();
    else response.end('{"state": "failed"}');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const flaky = new Client(`http://127.0.0.1:${server.address().port}`);
  try {
    await flaky.submit(job);
    assert.ok(keys[0] && keys[0] === keys[1]);
    assert.equal((await flaky.wait("a")).state, "failed");
    await assert.rejects(flaky.cancel("a"), ServiceUnreachable);
  } finally {
    server.close();
    server.closeAllConnections();
  }
});

import assert from "node:assert/strict";
import { request } from "node:http";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom, serve } from "../index.js";

async function start(t, model, options) {
  const simulator = await serve(model, { port: 0, name: "m", version: "1", ...options });
  t.after(simulator.close);
  const post = (body, signal) => fetch(`${simulator.url}/simulate`, { method: "POST", body, signal });
  const send = (tasks, fields, signal) =>
    post(JSON.stringify({ simulator: "m", version: "1", tasks, ...fields }), signal);
  const result = async (task) => (await (await send([{ params: {}, ...task }])).json()).results[0];
  const status = (headers) =>
    new Promise((resolve, reject) => {
      const done = (response) => resolve(response.resume().statusCode);
      const post = "content-length" in headers;
      const url = `${simulator.url}/${post ? "simulate" : "info"}`;
      request(url, { headers, method: post ? "POST" : "GET", agent: false }, done)
        .on("error", reject)
        .end();
    });
  return { post, send, result, status };
}

test("a fault keeps what came before it, and bad values keep their place", async (t) => {
  const { result } = await start(t, async (params, seed) => {
    if (seed === 3) throw new RangeError("no");
    params.calls = (params.calls ?? 0) + 1;
    return { calls: params.calls, odd: seed === 1, ratio: 1 / (seed - 1) };
  });
  assert.deepEqual(await result({ seeds: [1, 2, 3, 4] }), {
    outputs: { calls: [1, 1], odd: [1, 0], ratio: ["Infinity", 1] },
    error: { index: 2, detail: "RangeError: no" },
  });
});

test("a run goes on without a restart, or is run again up to its start", async (t) => {
  const { result, send } = await start(t, function* (params, seed) {
    for (let n = 0; ; n++) yield { n: n + seed };
  });
  assert.deepEqual(await result({ seed: 10, start: 0, count: 2 }), { outputs: { n: [10, 11] } });
  assert.deepEqual(await result({ seed: 10, start: 2, count: 1 }), { outputs: { n: [12] } });
  const again = await result({ seed: 10, start: 1, count: 1 });
  assert.deepEqual(again.outputs, { n: [11] });
  assert.ok(again.setup_seconds >= 0);
  assert.equal((await send([{ params: {}, seeds: [1] }])).status, 422);
  assert.equal((await send([{ params: {}, seed: 1, start: 0, count: 1e12 }])).status, 413);
});

test("bad requests and web pages are refused", async (t) => {
  const { post, send, status } = await start(t, () => ({ x: 1 }));
  assert.equal((await send([], { version: "2" })).status, 409);
  assert.equal((await send([null])).status, 422);
  assert.equal((await post("{")).status, 422);
  assert.equal(await status({ "content-length": 2 ** 30 }), 413);
  assert.equal(await status({ host: "localhost:1" }), 200);
  assert.equal(await status({ host: "127.0.0.1.example" }), 403);
  assert.equal(await status({ origin: "http://page.example" }), 403);
});

test("another address needs a token, and a token is enforced", async (t) => {
  await assert.rejects(serve(() => ({}), { host: "0.0.0.0", token: "" }), /TOKEN/);
  const { status } = await start(t, () => ({ x: 1 }), { token: "secret" });
  assert.equal(await status({}), 401);
  assert.equal(await status({ authorization: "Bearer secrets" }), 401);
  assert.equal(await status({ authorization: "Bearer secret" }), 200);
});

test("a busy slot gives 429, and is freed when its caller hangs up", async (t) => {
  let calls = 0;
  const { send, result } = await start(t, async () => {
    await sleep(20);
    return { calls: ++calls };
  });
  const caller = new AbortController();
  const long = send([{ params: {}, seeds: Array(50_000).fill(1) }], {}, caller.signal);
  while (!calls) await sleep(10);
  assert.equal((await send([{ params: {}, seeds: [1] }])).status, 429);
  caller.abort();
  await assert.rejects(long);
  assert.ok((await result({ seeds: [1] })).outputs.calls[0] < 50_000);
});

test("seededRandom repeats, and is uniform along a stream and across seeds", () => {
  assert.equal(seededRandom(7)(), seededRandom(7)());
  const [n, bins] = [20_000, 20];
  const stream = seededRandom(1);
  for (const draw of [() => stream(), (index) => seededRandom(index + 1)()]) {
    const counts = Array(bins).fill(0);
    for (let index = 0; index < n; index++) counts[Math.floor(draw(index) * bins)]++;
    const chiSquared = counts.reduce((sum, count) => sum + (count - n / bins) ** 2 / (n / bins), 0);
    assert.ok(chiSquared < bins - 1 + 5 * Math.sqrt(2 * (bins - 1)), String(chiSquared));
  }
});

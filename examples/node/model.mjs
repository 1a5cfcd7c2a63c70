// A news stand's month. Usage: node model.mjs [SERVICE_URL] [PORT]

// In your own project, after installing the package: from "simselect".
import { seededRandom, serve } from "../../clients/javascript/index.js";

const [DAYS, PRICE, COST] = [30, 5, 2];

function newsstand({ copies }, seed) {
  const random = seededRandom(seed);
  let [profit, soldOut] = [0, 0];
  for (let day = 0; day < DAYS; day++) {
    const demand = 50 + 100 * random();
    profit += PRICE * Math.min(copies, demand) - COST * copies;
    soldOut += demand > copies;
  }
  return { profit: profit / DAYS, sold_out: soldOut / DAYS };
}

const [register = "http://127.0.0.1:8000", port = 9000] = process.argv.slice(2);
await serve(newsstand, { register, port: Number(port) });

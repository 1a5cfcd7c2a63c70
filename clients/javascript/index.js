export { Client, ServiceError, ServiceUnreachable } from "./client.js";
export { serve } from "./simulator.js";
export { seededRandom } from "./random.js";

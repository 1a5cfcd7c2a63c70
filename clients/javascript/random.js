// Math.random cannot be seeded, and a simulator must give the same outputs for the same seed.

import { createHash } from "node:crypto";

const rotate = (word, bits) => (word << bits) | (word >>> (32 - bits));

/**
 * A function that returns uniform numbers strictly between 0 and 1.
 * It is Blackman and Vigna's xoshiro128**, started from a hash so that near seeds are unrelated.
 * @param {number} seed
 */
export function seededRandom(seed) {
  const digest = createHash("sha256").update(String(seed)).digest();
  let [a, b, c, d] = [0, 4, 8, 12].map((offset) => digest.readInt32LE(offset));
  const word = () => {
    const result = Math.imul(rotate(Math.imul(b, 5), 7), 9);
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = rotate(d, 11);
    return result;
  };
  return () => ((word() >>> 6) * 2 ** 26 + (word() >>> 6) + 0.5) / 2 ** 52;
}

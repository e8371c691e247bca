// Looks random keys up in a Map of accounts. Usage: node --expose-gc lookups.js COUNT
"use strict";

const ACCOUNTS = 1_500_000;
const BATCH = 1000;
const accounts = new Map();
const state = Int32Array.of(1);

function lookUpBatch() {
  let sum = 0;
  for (let i = 0; i < BATCH; i++) {
    state[0] ^= state[0] << 13;
    state[0] ^= state[0] >>> 17;
    state[0] ^= state[0] << 5;
    const account = accounts.get(((state[0] >>> 2) % ACCOUNTS) * 31);
    sum += account.balance + account.owner.length;
  }
  return sum;
}

for (let id = 0; id < ACCOUNTS; id++) {
  accounts.set(id * 31, { id, balance: id % 1000, owner: `user${id}` });
}
// Otherwise the first collection of a long run would move the accounts, and a short run would
// measure another layout.
globalThis.gc();
let sum = 0;
for (let left = Number(process.argv[2]); left > 0; left -= BATCH) {
  sum += lookUpBatch();
}
console.log(sum);

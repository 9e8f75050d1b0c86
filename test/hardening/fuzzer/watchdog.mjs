// A thread that ends the process when it grows too large, or a case takes too long. A parser in a loop cannot do that.
import { once } from "node:events";
import { writeSync } from "node:fs";
import { isMainThread, Worker, workerData } from "node:worker_threads";

const MOST_MEGABYTES = 400;
/** Of CPU time, which a busy host does not stretch. */
const MOST_SECONDS = Number(process.env.ZMILL_FUZZ_SECONDS ?? 10);
const MOST_WAITING_SECONDS = 60;
const INTERVAL_MS = 10;

const cpuSeconds = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system) / 1e6;

/** Gives the function that starts a case. */
export async function startWatchdog() {
  const seed = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
  await once(new Worker(new URL(import.meta.url), { workerData: seed }), "online");
  return (next) => Atomics.store(seed, 0, next);
}

if (!isMainThread) {
  let current;
  setInterval(() => {
    const seed = Atomics.load(workerData, 0);
    if (seed !== current?.seed) current = { seed, cpu: cpuSeconds(), wall: Date.now() };
    const isLate = cpuSeconds() - current.cpu > MOST_SECONDS || Date.now() - current.wall > 1000 * MOST_WAITING_SECONDS;
    const isLarge = process.memoryUsage.rss() > MOST_MEGABYTES * 2 ** 20;
    if (!isLate && !isLarge) return;
    writeSync(2, `seed ${seed} passed the cap on ${isLarge ? "memory" : "time"}\n`);
    process.kill(process.pid, "SIGKILL");
  }, INTERVAL_MS);
}

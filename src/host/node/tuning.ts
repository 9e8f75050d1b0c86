// What zmill asks of V8 and of the host's scheduler.
const { readdirSync } = process.getBuiltinModule("node:fs");
const { setPriority, getPriority } = process.getBuiltinModule("node:os");
const { setFlagsFromString } = process.getBuiltinModule("node:v8");
const { getEnvironmentData, setEnvironmentData } = process.getBuiltinModule("node:worker_threads");

const V8_MAJOR = Number.parseInt(process.versions.v8, 10);

const V8_MAJOR_WITH_BRANCH_HINTS = 13;
const V8_MAJOR_WITH_RELAXED_SIMD = 12;

export function enableWasmFeatures(): void {
  if (V8_MAJOR < V8_MAJOR_WITH_BRANCH_HINTS) setFlagsFromString("--experimental-wasm-branch-hinting");
  if (V8_MAJOR < V8_MAJOR_WITH_RELAXED_SIMD) setFlagsFromString("--experimental-wasm-relaxed-simd");
}

const FLAGS = [
  // Generated code limits its own depth of calls, and leaves its loops when the budget is spent.
  "--no-wasm-stack-checks",
  // Loops are mostly TLB checks, whose copies cost more to compile than they save.
  "--no-wasm-loop-unrolling",
  "--no-wasm-loop-peeling",
  // Optimising takes so long that it pays only for code ten times as hot as V8 thinks.
  "--wasm-tiering-budget=18000000",
  // A CPU must not wait for V8's threads, which get the lowest priority.
  "--no-parallel-scavenge",
  // For keeping optimised code on disk.
  "--allow-natives-syntax",
  // And the bytecode of functions that run only at the start.
  "--no-flush-bytecode",
];

/** Otherwise optimising the translator takes half as long as running it. */
const CHEAPER_OPTIMISATION = "--max-inlined-bytecode-size-cumulative=200 --no-turbo-loop-peeling";

/** The flags are those of these versions. V8 complains of one that it does not know. */
const V8_MAJORS = { oldest: 11, newest: 14 };

/** Whether V8 reserves, and protects, every address beyond a memory that an instruction could form. */
const hasGuardRegions = (): boolean =>
  process.arch === "x64" &&
  ["linux", "darwin"].includes(process.platform) &&
  !/wasm.trap.handler/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);

/** Node starts these before any other thread: a timer, and the four that V8 compiles on. */
const V8_THREADS = 5;
/** Together, the threads that compile then weigh less than one CPU, which so keeps a core to itself. */
const Niceness = { translator: 3, v8: 10, most: 19 } as const;

/** Only on Linux has a thread a priority of its own. */
function lowerPriority(threads: () => number[], by: number): void {
  if (process.platform !== "linux") return;
  try {
    for (const thread of threads()) setPriority(thread, Math.min(getPriority(thread) + by, Niceness.most));
  } catch {
    // Then all threads stay equal, which is only slower.
  }
}

/** For the thread that calls it. */
export const yieldToCpus = (): void => lowerPriority(() => [0], Niceness.translator);

const OWN_PROCESS = "zmill has the process to itself";

/** Only threads that start afterward learn of it. */
export const claimProcess = (): void => setEnvironmentData(OWN_PROCESS, true);

export const isOwnProcess = (): boolean => getEnvironmentData(OWN_PROCESS) === true;

/** For a process that runs nothing but zmill, as it holds for every WebAssembly module there. */
export function tuneV8({ isHotInJavaScript = false } = {}): void {
  // Once a flag has changed, Node can no longer use its own bytecode for this.
  process.getBuiltinModule("node:perf_hooks");
  enableWasmFeatures();
  if (V8_MAJOR < V8_MAJORS.oldest || V8_MAJOR > V8_MAJORS.newest) return;
  for (const flag of FLAGS) setFlagsFromString(flag);
  if (!isHotInJavaScript) setFlagsFromString(CHEAPER_OPTIMISATION);
  // The guard regions stay. V8 only stops noting each access for its trap handler, and so can fold it into arithmetic.
  if (hasGuardRegions()) setFlagsFromString("--no-wasm-bounds-checks");
  const others = (): number[] =>
    readdirSync("/proc/self/task")
      .map(Number)
      .filter((thread) => thread > process.pid)
      .sort((a, b) => a - b);
  lowerPriority(() => others().slice(0, V8_THREADS), Niceness.v8);
}

// Times zmill beside QEMU on Debian's s390x programs, in turns, and checks that both print the same.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { debianTree, guestFor } from "./debian.mjs";
import { folder, median, ZMILL } from "./measure.mjs";

const USAGE = `npm run bench -- [SUITE...] [--runs N] [--only NAME,...] [--cold]
  SUITE    user, system (these two by default), stress, others-user, others-system,
           fresh-user, fresh-system or native
  --cold   turns off zmill's cache of compiled code; otherwise the first run fills an empty one`;

const MAIN = { source: "workloads", packages: ["busybox-static", "lua5.4", "python3.11", "sqlite3", "xz-utils"] };
const OTHERS = {
  source: "others",
  packages: [
    "busybox-static",
    "perl-base",
    "gzip",
    "zstd",
    "mawk",
    "bc",
    "sed",
    "lzip",
    "tinyscheme",
    "zsh",
    "xsltproc",
    "pari-gp",
    "rhash",
    "openssl",
    "gojq",
  ],
};
const FRESH = {
  source: "fresh",
  packages: ["busybox-static", "regina-rexx", "duktape", "pforth", "zopfli", "lame", "xdelta3"],
};
const SUITES = {
  user: { ...MAIN, mode: userMode },
  system: { ...MAIN, mode: systemMode },
  native: { ...MAIN, mode: userMode, peer: "native" },
  stress: { source: "stress", packages: ["busybox-static"], mode: systemMode, program: "stress", hasDisk: true },
  "others-user": { ...OTHERS, mode: userMode },
  "others-system": { ...OTHERS, mode: systemMode },
  "fresh-user": { ...FRESH, mode: userMode },
  "fresh-system": { ...FRESH, mode: systemMode },
};

const secondsSince = (start) => (performance.now() - start) / 1000;

/** Gives a function that runs all workloads once, and gives each emulator's seconds and digests by name. */
function userMode(tree, workloads, { peer }) {
  const timed = ([program, ...args]) => {
    const start = performance.now();
    const done = spawnSync(program, args, {
      cwd: tree,
      env: { ...process.env, PWD: tree },
      stdio: ["ignore", "pipe", "inherit"],
      maxBuffer: 2 ** 28,
    });
    if (done.status !== 0) throw new Error(`${program} ${args.join(" ")} failed`, { cause: done.error });
    return { seconds: secondsSince(start), digest: createHash("md5").update(done.stdout).digest("hex") };
  };
  const natively = ([program, ...args]) => [`/${program}`, ...args];
  const forPeer = peer === "native" ? natively : (command) => ["qemu-s390x", "-L", tree, ...command];
  return () => {
    const [ours, theirs] = [new Map(), new Map()];
    // They take turns at each workload, as the host's speed drifts.
    for (const [name, ...command] of workloads) {
      ours.set(name, timed([process.execPath, ZMILL, "run", "-L", tree, ...command]));
      theirs.set(name, timed(forPeer(command)));
    }
    return [ours, theirs];
  };
}

async function systemMode(tree, workloads, { hasDisk }) {
  const steps = workloads.map(([name, ...command]) => {
    const quoted = command.map((word) => `'${word}'`).join(" ");
    return `${quoted} >/out </dev/null && echo @@ ${name} $(busybox md5sum </out)`;
  });
  const guest = await guestFor(tree, ["echo @@ boot up", ...steps], hasDisk);
  for (const [name, contents] of Object.entries({ ...guest, disk: "" })) writeFileSync(join(folder, name), contents);
  truncateSync(join(folder, "disk"), 128 * 2 ** 20);

  const runWith = async (emulator, args) => {
    const results = new Map();
    let start = performance.now();
    const child = spawn(emulator, args, { cwd: folder, stdio: ["ignore", "pipe", "inherit"], timeout: 900_000 });
    for await (const line of createInterface(child.stdout)) {
      const [, name, digest] = /@@ (\S+) (\S+)/.exec(line) ?? [];
      if (!name) continue;
      results.set(name, { seconds: secondsSince(start), digest });
      start = performance.now();
    }
    if (results.size <= workloads.length) throw new Error(`${emulator} finished only ${[...results.keys()]}`);
    return results;
  };
  const forZmill = `boot --memory 1G --kernel kernel --initrd initramfs --append quiet${hasDisk ? " --disk disk" : ""}`;
  const qemuDisk = hasDisk ? " -drive file=disk,format=raw,if=virtio" : "";
  const forQemu = `-nic none -nographic -m 1G -kernel kernel -initrd initramfs -append quiet${qemuDisk}`;
  return async () => [
    await runWith(process.execPath, [ZMILL, ...forZmill.split(" ")]),
    await runWith("qemu-system-s390x", forQemu.split(" ")),
  ];
}

const geometricMean = (values) => values.reduce((product, value) => product * value) ** (1 / values.length);
const row = (name, cells) => console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(11)).join(""));
const times = (ratio) => `${ratio.toFixed(2)}x`;

function report(title, runs) {
  row(title, ["zmill s", `${SUITES[title].peer ?? "QEMU"} s`, "speed", "first run", "last run"]);
  const ratios = [...runs[0][0].keys()].map((name) => {
    const pairs = runs.map((run) => run.map((results) => results.get(name)));
    if (new Set(pairs.flat().map(({ digest }) => digest)).size > 1) throw new Error(`${name}: the outputs differ`);
    const speeds = pairs.map(([ours, theirs]) => theirs.seconds / ours.seconds);
    const seconds = [0, 1].map((side) => median(pairs.map((pair) => pair[side].seconds)).toFixed(2));
    const shown = [median(speeds), speeds[0], speeds.at(-1)];
    row(name, [...seconds, ...shown.map(times)]);
    return shown;
  });
  row("geometric mean", ["", "", ...[0, 1, 2].map((column) => times(geometricMean(ratios.map((all) => all[column]))))]);
}

async function compare(title, { runs, only }) {
  const suite = SUITES[title];
  const source = fileURLToPath(new URL(suite.source, import.meta.url));
  const tree = debianTree(suite.packages);
  cpSync(source, join(tree, "workloads"), { recursive: true });
  if (suite.program) {
    const flags = ["-O3", "-march=z15", "-static", "-D_GNU_SOURCE", "-o", suite.program, `${suite.program}.c`];
    execFileSync("s390x-linux-gnu-gcc", flags, { cwd: join(tree, "workloads") });
  }
  const workloads = readFileSync(join(source, "list"), "utf8")
    .split("\n")
    .map((line) => line.split(/\s+/))
    .filter(([name]) => name && name !== "#" && (!only || only.split(",").includes(name)));
  const runBoth = await suite.mode(tree, workloads, suite);

  const { ZMILL_CACHE = "" } = process.env;
  process.env.ZMILL_CACHE = join(folder, `cache-${title}`);
  const results = [];
  for (let run = 0; run < Number(runs); run++) results.push(await runBoth());
  process.env.ZMILL_CACHE = ZMILL_CACHE;
  report(title, results);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    only: { type: "string" },
    cold: { type: "boolean" },
    help: { type: "boolean" },
  },
});
process.env.LC_ALL = "C";
if (values.cold) process.env.ZMILL_CODE_CACHE = "off";
if (values.help || positionals.some((name) => !(name in SUITES))) console.log(USAGE);
else for (const title of positionals.length > 0 ? positionals : ["user", "system"]) await compare(title, values);

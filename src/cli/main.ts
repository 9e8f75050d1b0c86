#!/usr/bin/env node
import { launch } from "../host/node/launch.js";
import { startThread } from "../host/node/threads.js";
import { claimProcess, tuneV8 } from "../host/node/tuning.js";

const MACHINE_COMMANDS = ["boot", "linux", "monitor", "script"];

const args = process.argv.slice(2);
const [command = "monitor"] = args;
const needsMachine = MACHINE_COMMANDS.includes(command) && !args.some((arg) => arg === "-h" || arg === "--help");
claimProcess();
// The thread gets ready while the command loads, and the more quickly before V8's flags change.
const processorThread = needsMachine ? startThread("processor", {}) : undefined;
tuneV8({ isHotInJavaScript: args.some((arg) => arg.startsWith("--pipeline")) });
void launch("command", /^[a-z]+$/.test(command) ? command.slice(0, 16) : undefined, processorThread).then(() => {
  // Once all is written, Node need neither wait for V8's compiler nor take its heap apart.
  process.once("beforeExit", () => process.exit());
  if (command === "run" && process.getActiveResourcesInfo().length === 0) process.exit();
});

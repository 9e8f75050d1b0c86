import type { SystemCalls } from "../task.js";
import { descriptorCalls } from "./descriptors.js";
import { eventCalls } from "./events.js";
import { futexCalls } from "./futex.js";
import { identityCalls } from "./identity.js";
import { ipcCalls } from "./ipc.js";
import { memoryCalls } from "./memory.js";
import { pathCalls } from "./paths.js";
import { processCalls } from "./processes.js";
import { signalCalls } from "./signals.js";
import { socketCalls } from "./sockets.js";
import { statusCalls } from "./status.js";
import { timeCalls } from "./time.js";
import { transferCalls } from "./transfers.js";

let groups: readonly SystemCalls[] | undefined;

export function systemCallNamed(name: string): SystemCalls[string] | undefined {
  groups ??= [
    ...[descriptorCalls, eventCalls, socketCalls, futexCalls, identityCalls, ipcCalls, memoryCalls],
    ...[pathCalls, processCalls, signalCalls, statusCalls, timeCalls, transferCalls],
  ];
  return groups.findLast((group) => Object.hasOwn(group, name))?.[name];
}

import { fstatSync, readdirSync, statSync } from "node:fs";
import { attempt } from "../../../linux/errno.js";
import { packagePath } from "../files.js";

const STANDARD = [0, 1, 2];

/**
 * The descriptors that this process was started with, each at its own index. Call it before anything is opened. Node's
 * own are then neither files nor sockets, and it holds both ends of its pipes. zmill's only one is the bundle.
 */
export function inheritedDescriptors(): (number | undefined)[] {
  const bundle = statSync(packagePath("dist/generated/bundle.js"));
  const open = (attempt(() => readdirSync("/dev/fd")) ?? []).flatMap((name) => {
    const status = attempt(() => fstatSync(Number(name)));
    return status && !STANDARD.includes(Number(name)) ? [{ number: Number(name), status }] : [];
  });
  const descriptors: (number | undefined)[] = [...STANDARD];
  for (const { number, status } of open) {
    if (status.ino === bundle.ino && status.dev === bundle.dev) continue;
    const isLonePipe = status.isFIFO() && open.filter((other) => other.status.ino === status.ino).length === 1;
    if (status.isFile() || status.isSocket() || isLonePipe) descriptors[number] = number;
  }
  return descriptors;
}

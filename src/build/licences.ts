import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath, readText } from "../host/node/files.js";

/** The libraries' licences ask to go with their code. */
export function licencesOf(inputs: readonly string[]): string {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const licenceIn = (folder: string): string => {
    const { name, license } = JSON.parse(readText(join(folder, "package.json")));
    const file = readdirSync(folder).find((candidate) => /^(licen[cs]e|readme)/i.test(candidate));
    return `${name} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  };
  return [...folders].map((folder) => licenceIn(packagePath(folder))).join("\n\n\n");
}

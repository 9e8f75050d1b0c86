import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError } from "../errors.js";
import { packagePath } from "../host/node/files.js";
import type { Launch } from "../host/node/launch.js";
import { offerProcessorThread } from "../host/node/threads.js";
import { commands } from "./commands.js";
import { ExitCode } from "./exit-code.js";

const PROGRAM_FLAGS = ["-h", "--help", "-V", "--version"];

/** Ends zmill quietly when its reader has gone. */
const guardedOutput = (): NodeJS.WriteStream =>
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit();
  });

async function runCommand(given: string[]): Promise<void> {
  const namesCommand = given.length > 0 && (!given[0].startsWith("-") || PROGRAM_FLAGS.includes(given[0]));
  const args = namesCommand ? given : ["monitor", ...given];
  const program = new Command("zmill")
    .description("An IBM z/Architecture mainframe")
    .version(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version)
    .enablePositionalOptions()
    .configureOutput({
      writeOut: (text) => guardedOutput().write(text),
      outputError: (message, write) => write(message.replace(/^error:/, "zmill:")),
    })
    .exitOverride();
  const wanted = args[0] === "help" ? args[1] : args[0];
  // A Linux program writes to the descriptor itself, and Node's stream takes a while to make.
  if (wanted !== "run") guardedOutput();
  for (const [name, { summary, load }] of Object.entries(commands)) {
    const command = program.command(name).description(summary);
    if (name === wanted) (await load()).define(command);
  }
  await program.parseAsync(args, { from: "user" });
}

export async function main({ processorThread }: Partial<Launch> = {}): Promise<void> {
  if (processorThread) offerProcessorThread(processorThread);
  try {
    await runCommand(process.argv.slice(2));
  } catch (error) {
    if (error instanceof InputError) console.error(`zmill: ${error.message}`);
    else if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? ExitCode.Success : ExitCode.BadInput;
  }
}

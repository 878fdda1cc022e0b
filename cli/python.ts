import { type ChildProcess, spawn } from "node:child_process";
import { VisibleError } from "../spec/errors";
import { localPython } from "./toolchain";

/** Starts a module of jobs/headwater with a JSON request, and yields its lines of output in batches as they come. */
export const linesFrom = (module: string, request: unknown): AsyncGenerator<string[]> =>
  linesWithHeadStart(module, async () => request);

/** The same for a request that takes a while to prepare. Python starts first, and does its imports meanwhile. */
export async function* linesWithHeadStart(module: string, prepare: () => Promise<unknown>): AsyncGenerator<string[]> {
  const { executable, env } = localPython();
  const child = spawn(executable, ["-m", `headwater.${module}`], { env, stdio: ["pipe", "pipe", "inherit"] });
  const ended = endOf(child);
  try {
    child.stdin.end(JSON.stringify(await prepare()));
  } catch (error) {
    child.kill();
    await ended;
    throw error;
  }
  try {
    let unfinished = "";
    for await (const chunk of child.stdout.setEncoding("utf8")) {
      const lines = `${unfinished}${chunk}`.split("\n");
      unfinished = lines.pop() ?? "";
      yield lines;
    }
    const status = await ended;
    if (status !== 0) throw stoppedEarly(status);
  } finally {
    child.stdout.destroy();
  }
}

/** A process's exit status or signal, once its output has closed. Until then it is passed our own SIGTERM. */
export function endOf(child: ChildProcess): Promise<unknown> {
  const stop = (): void => void child.kill();
  process.once("SIGTERM", stop);
  child.stdin?.on("error", () => {}); // An early end shows in the exit status.
  return new Promise((resolve) => {
    child.on("close", (status, signal) => resolve(signal ?? status)).on("error", ({ message }) => resolve(message));
  }).finally(() => process.off("SIGTERM", stop));
}

export const stoppedEarly = (status: unknown): VisibleError =>
  new VisibleError(`Python stopped early (${status}). If nobody stopped it, run headwater doctor.`);

/** The one JSON document that a module answers with. */
export async function answerOf<Answer>(module: string, request: unknown): Promise<Answer> {
  let text = "";
  for await (const lines of linesFrom(module, request)) text += lines.join("");
  return JSON.parse(text);
}

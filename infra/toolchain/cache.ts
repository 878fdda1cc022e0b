import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VisibleError } from "../../spec/errors";
import { cacheFolder } from "../../spec/package";

/** A cache folder that `fill` has filled for these inputs. An interrupted fill starts over; a concurrent one waits. */
export function cached(name: string, inputs: string, fill: (folder: string) => void): string {
  const folder = join(cacheFolder(), `${name}-${digestOf(inputs)}`);
  const done = join(folder, ".complete");
  if (existsSync(done)) return folder;
  mkdirSync(cacheFolder(), { recursive: true });
  exclusively(`${folder}.lock`, () => {
    if (existsSync(done)) return;
    rmSync(folder, { recursive: true, force: true });
    fill(folder);
    writeFileSync(done, "");
  });
  return folder;
}

export const digestOf = (inputs: string): string => createHash("sha256").update(inputs).digest("hex").slice(0, 12);

export function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function exclusively(lock: string, work: () => void): void {
  while (!acquire(lock)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  try {
    work();
  } finally {
    rmSync(lock, { force: true });
  }
}

function acquire(lock: string): boolean {
  try {
    writeFileSync(lock, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  try {
    process.kill(Number(readFileSync(lock, "utf8")), 0);
  } catch {
    rmSync(lock, { force: true }); // Its holder is gone.
  }
  return false;
}

/** Runs one step of an installation, whose own output is shown only if it fails. */
export function install(what: string, command: string, args: string[], remedy: string): void {
  process.stderr.write(`Installing ${what} (first use only)...\n`);
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: "utf8", maxBuffer: 1 << 26 });
  if (status === 0) return;
  const output = error?.message ?? `${stdout}${stderr}`.trim().split("\n").slice(-15).join("\n");
  throw new VisibleError(`${output}\nCould not install ${what}. ${remedy}`);
}

import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";

export interface Ended {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a program without blocking, for the servers that it talks to live in this process. */
export async function run(command: string, args: string[], { signal, ...options }: SpawnOptions = {}): Promise<Ended> {
  const child = spawn(command, args, { env: process.env, ...options, stdio: ["ignore", "pipe", "pipe"] });
  signal?.addEventListener("abort", () => child.kill());
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text: string) => {
      output[name] += text;
    });
  }
  const [status] = await once(child, "close");
  return { status, ...output };
}

/** The same, for a program that has to succeed. */
export async function outputOf(...args: Parameters<typeof run>): Promise<string> {
  const { status, stdout, stderr } = await run(...args);
  if (status !== 0) throw new Error(`${args[0]} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Puts a server on a free port of loopback, and gives the port. */
export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

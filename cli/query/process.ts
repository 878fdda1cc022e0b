import { Option } from "commander";
import { UsageError, VisibleError } from "../../spec/errors";
import { linesWithHeadStart } from "../python";
import { printable } from "../terminal";
import { localTrino } from "../toolchain";
import type { Catalog } from "./catalog";

const ENGINES = ["local", "trino"] as const;
export type EngineName = (typeof ENGINES)[number];

export const engineOption = (): Option =>
  new Option("--engine <engine>", "trino is the engine that Athena is built on: slow to start, set up on first use")
    .choices(ENGINES)
    .default("local");

export interface Request {
  catalog: Catalog;
  queries: string[];
  checks: { table: string; sql: string }[];
}

export interface Failure {
  error: string;
  isUsage: boolean;
}

export function errorOf({ error, isUsage }: Failure): VisibleError {
  return new (isUsage ? UsageError : VisibleError)(error.split("\n").map(printable).join("\n"));
}

/** Starts jobs/headwater/query, prepares its request meanwhile, and yields its messages in batches as they come. */
export async function* ask<Message>(
  prepare: () => Request | Promise<Request>,
  engine: EngineName = "local",
): AsyncGenerator<Message[]> {
  const trino = engine === "trino" ? localTrino() : undefined;
  for await (const lines of linesWithHeadStart("query", async () => ({ ...(await prepare()), trino }))) {
    yield lines.map((line) => JSON.parse(line));
  }
}

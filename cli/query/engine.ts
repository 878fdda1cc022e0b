import type { VisibleError } from "../../spec/errors";
import { feedsIn } from "../local-lake";
import { printable } from "../terminal";
import { ask, type EngineName, errorOf, type Failure } from "./process";

export interface ResultColumn {
  name: string;
  kind: "string" | "integer" | "double" | "decimal" | "boolean" | "date" | "timestamp" | "nested";
}

/** Cells are text, so that bigints and decimals stay exact. A nested value is JSON. */
export type Row = (string | null)[];

export interface Result {
  columns: ResultColumn[];
  rows: Row[];
}

export interface QueryOptions {
  engine?: EngineName;
  /** Told, before the first row, each reason why Athena's answer might be another. */
  onWarning?: (warning: string) => void;
}

/** `query` is the query's place in the request. */
type Message = Row | (({ columns: ResultColumn[]; warnings: string[] } | Failure) & { query: number });

export const isNumber = ({ kind }: ResultColumn): boolean => ["integer", "double", "decimal"].includes(kind);

function messagesFor(lake: string, statements: string[], engine?: EngineName): AsyncGenerator<Message[]> {
  const feeds = feedsIn(lake);
  return ask(async () => {
    const { asQuery, catalogOf } = await import("./catalog"); // The schemas are slow to load, so Python starts first.
    const catalog = catalogOf(feeds, lake);
    return { catalog, queries: statements.map((sql) => asQuery(sql, catalog)), checks: [] };
  }, engine);
}

/** A query's result in parts, for those too large to hold. There is always at least one. */
export async function* streamQuery(lake: string, sql: string, options: QueryOptions = {}): AsyncGenerator<Result> {
  let columns: ResultColumn[] = [];
  let isEmpty = true;
  for await (const messages of messagesFor(lake, [sql], options.engine)) {
    const rows: Row[] = [];
    for (const message of messages) {
      if (Array.isArray(message)) {
        rows.push(message);
      } else if ("columns" in message) {
        columns = message.columns;
        for (const warning of message.warnings) options.onWarning?.(printable(warning));
      } else {
        throw errorOf(message);
      }
    }
    isEmpty &&= rows.length === 0;
    if (rows.length > 0) yield { columns, rows };
  }
  if (isEmpty) yield { columns, rows: [] };
}

/**
 * Several queries for the price of one start. One that fails gives its error, and the others still run.
 * Warnings are left out: `query` and `check` are the commands that tell them.
 */
export async function queryEach(lake: string, statements: string[]): Promise<(Result | VisibleError)[]> {
  const results: (Result | VisibleError)[] = [];
  let rows: Row[] = [];
  for await (const messages of messagesFor(lake, statements)) {
    for (const message of messages) {
      if (Array.isArray(message)) {
        rows.push(message);
      } else {
        rows = [];
        results[message.query] = "columns" in message ? { columns: message.columns, rows } : errorOf(message);
      }
    }
  }
  return results;
}

/** A cell as JavaScript holds it. A decimal, or an integer too large for a number, stays text. */
export function valueOfCell(cell: string | null, { kind }: ResultColumn): unknown {
  if (cell === null) return null;
  if (kind === "boolean" || kind === "nested") return JSON.parse(cell);
  if (kind === "double") return Number(cell.replace("inf", "Infinity"));
  return kind === "integer" && Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
}

export function recordsOf({ columns, rows }: Result): Record<string, unknown>[] {
  return rows.map((row) =>
    Object.fromEntries(columns.map((column, at) => [column.name, valueOfCell(row[at] ?? null, column)])),
  );
}

/** The rows of an Athena query over a local lake. */
export async function queryLake(lake: string, sql: string): Promise<Record<string, unknown>[]> {
  const parts: Record<string, unknown>[][] = [];
  for await (const part of streamQuery(lake, sql)) parts.push(recordsOf(part));
  return parts.flat();
}

import { storedType } from "../feed/masks";
import type { Feed } from "../feed/schema";
import type { Table as TableSpec } from "../lake/tables";

type Types = Record<string, string>;

const SCORES = { positive: "double", negative: "double", neutral: "double", mixed: "double" };

/** Each table's own columns, which follow its key or group columns. */
export const TEXT_COLUMNS = {
  text: {
    language: "string",
    sentiment: "string",
    ...SCORES,
    lemmas: "array<string>",
    engine: "string",
    note: "string",
  },
  phrases: { phrase: "string", score: "double" },
  terms: { term: "string", occurrences: "bigint", tf_idf: "double", log_odds: "double" },
  predictions: { predicted: "string", confidence: "double", disagrees: "boolean", note: "string" },
  topics: { topic: "int", label: "string", strength: "double", note: "string" },
  trial: {
    sentiment: "string",
    trial_sentiment: "string",
    expected: "string",
    engine: "string",
    trial_engine: "string",
    is_final: "boolean",
    characters: "int",
    note: "string",
  },
} as const;

/** Stands for all that a row was made from, so that the job can tell when it is out of date. */
const DIGEST = { hw_digest: "bigint" };

/** Stands for the text alone, so that its result can stay until another engine or model has given one. */
const HASH = { hw_hash: "bigint" };

const ENGINE_CACHE = { request: "string", operation: "string", answer: "string", is_final: "boolean" };

/** The tables that the enrich job keeps for a feed: none without `text`. */
export function textTablesOf<Table>(
  { text }: Feed,
  { declared, key }: { declared: Types; key: Types },
  table: (suffix: string, types: Types) => Table,
): { [role in keyof typeof TEXT_COLUMNS | "engineCache"]?: Table } {
  if (!text) return {};
  const by = text.terms && { [text.terms.by]: declared[text.terms.by] as string };
  return {
    text: table("text", { ...key, ...TEXT_COLUMNS.text, ...HASH, ...DIGEST }),
    phrases: table("phrases", { ...key, ...TEXT_COLUMNS.phrases, ...DIGEST }),
    terms: by && table("terms", { ...by, ...TEXT_COLUMNS.terms }),
    predictions: text.classify && table("predictions", { ...key, ...TEXT_COLUMNS.predictions, ...DIGEST }),
    topics: text.topics && table("topics", { ...key, ...TEXT_COLUMNS.topics, ...HASH, ...DIGEST }),
    trial: text.trial && table("trial", { ...key, ...TEXT_COLUMNS.trial, ...HASH, ...DIGEST }),
    engineCache: table("engine_cache", ENGINE_CACHE),
  };
}

/**
 * The neural engine's own table, with a row for each distinct text. It is made on first use. Every feed with text names
 * it, so that the vectors of deleted texts are still removed after a change of engine.
 */
export function vectorsTableOf({ name, text }: Feed): TableSpec | undefined {
  return text && privateTable(`_${name}_vectors`, { ...HASH, encoder: "string", vector: "binary" });
}

/** How often each group uses each term, however seldom. A run of a large feed adds what has changed, as more rows. */
export function termCountsTableOf({ name, text, columns }: Feed): TableSpec | undefined {
  const by = columns.find((column) => column.name === text?.terms?.by);
  return (
    by && privateTable(`_${name}_term_counts`, { hw_group: storedType(by), term: "string", occurrences: "bigint" })
  );
}

function privateTable(name: string, types: Types): TableSpec {
  return { name, columns: Object.entries(types).map(([name, type]) => ({ name, type })), partitionBy: [] };
}

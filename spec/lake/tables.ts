import { z } from "zod";
import { storedType } from "../feed/masks";
import { parsedPartition } from "../feed/partitions";
import type { Feed } from "../feed/schema";
import { similarColumns } from "../similar/schema";
import { textTablesOf } from "../text/tables";

const tableColumn = z
  .object({ name: z.string(), type: z.string().describe("A Spark SQL type; `timestamp` has no zone.") })
  .meta({ id: "TableColumn" });

export const tableSpec = z
  .object({ name: z.string(), columns: z.array(tableColumn), partitionBy: z.array(parsedPartition) })
  .meta({ id: "TableSpec" });

/** A feed's Iceberg tables, by role. The jobs create them from this. */
export const tables = z.object({
  main: tableSpec,
  rejects: tableSpec,
  loads: tableSpec,
  text: tableSpec.optional(),
  phrases: tableSpec.optional(),
  terms: tableSpec.optional(),
  predictions: tableSpec.optional(),
  topics: tableSpec.optional(),
  trial: tableSpec.optional(),
  engineCache: tableSpec.optional(),
  similar: tableSpec.optional(),
});

export type TableColumn = z.output<typeof tableColumn>;
export type Table = z.output<typeof tableSpec>;
export type Tables = z.output<typeof tables>;

/**
 * The names `<feed>_<suffix>` that every feed reserves. The list must not grow, or a feed that uses the new name would
 * break. Any other table takes its name only where a setting asks for it.
 */
export const TABLE_SUFFIXES: readonly string[] = [
  "rejects",
  "loads",
  "text",
  "phrases",
  "terms",
  "predictions",
  "engine_cache",
];

const FILE = { hw_file: "string" };
const ROW = { hw_row: "bigint" };
const DELIVERY = { hw_batch: "string", hw_delivery: "int" };

const columnsOf = (types: Record<string, string>): TableColumn[] =>
  Object.entries(types).map(([name, type]) => ({ name, type }));

/** The columns that identify a row of the main table. `row_key` in jobs/headwater/settings gives the same. */
export function rowKeyOf({ key, load }: Feed): string[] {
  if (key.length > 0) return key;
  return load?.mode === "append" ? ["hw_file", "hw_row", "hw_batch", "hw_delivery"] : ["hw_file", "hw_row"];
}

/**
 * Curate's own record of deleted keys, which keeps an older row from reviving one. It also has the keys whose winner
 * is an erased row. No feed's name can start with an underscore, so this name is never taken.
 */
export function deletesTableOf(feed: Feed): Table {
  const columns = columnsOf({ row_key: "string", latest: "string", run: "bigint", is_erased: "boolean" });
  return { name: `_${feed.name}_deletes`, columns, partitionBy: [] };
}

/** The names that a feed's tables have, or that are reserved for them. */
export function tableNamesOf(feed: Feed): string[] {
  const kept = Object.values(tablesOf(feed)).flatMap((table) => table?.name ?? []);
  return [...new Set([...kept, ...TABLE_SUFFIXES.map((suffix) => `${feed.name}_${suffix}`)])];
}

export function tablesOf(feed: Feed): Tables {
  const declared = Object.fromEntries(feed.columns.map((column) => [column.name, storedType(column)]));
  const table = (suffix: string, types: Record<string, string>): Table => ({
    name: `${feed.name}_${suffix}`,
    columns: columnsOf(types),
    partitionBy: [],
  });
  const types: Record<string, string> = { ...declared, ...FILE, ...ROW, ...DELIVERY };
  const key = Object.fromEntries(rowKeyOf(feed).map((name) => [name, types[name] as string]));
  return {
    main: {
      name: feed.name,
      columns: columnsOf({ ...types, hw_extra: "map<string,string>" }),
      partitionBy: feed.partitionBy,
    },
    rejects: table("rejects", { ...FILE, ...ROW, reason: "string", raw: "string", rule: "string", ...DELIVERY }),
    loads: table("loads", {
      ...FILE,
      status: "string",
      rows_read: "bigint",
      rows_loaded: "bigint",
      rows_superseded: "bigint",
      rows_rejected: "bigint",
      message: "string",
      ...DELIVERY,
      delivered_at: "timestamp",
      bytes: "bigint",
      is_latest: "boolean",
      moved_from: "string",
      feed_digest: "string",
      rows_deleted: "bigint",
      rows_unchanged: "bigint",
      state: "string",
      rows_erased: "bigint",
    }),
    ...textTablesOf(feed, { declared, key }, table),
    ...(feed.similar && { similar: table("similar", similarColumns(declared[feed.similar.item] as string)) }),
  };
}

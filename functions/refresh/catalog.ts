import type { Table } from "@aws-sdk/client-glue";
import { DAY } from "./decide";

/** A database's tables and views by name. */
export type Catalog = ReadonlyMap<string, Table>;

const CLOCK = /\b(current_date|current_timestamp|localtimestamp|now\s*\()/;

/**
 * When a view's rows may last have changed. Every Iceberg commit updates its table's catalog entry. Any word of the
 * SQL that names a table counts as reading it: that may cost a needless refresh, but never misses one.
 */
export function changedAt(view: string, catalog: Catalog, now: number): number {
  const read = new Set([view]);
  let latest = 0;
  for (const name of read) {
    const table = catalog.get(name);
    const sql = sqlOf(table);
    const updated = (table?.UpdateTime ?? table?.CreateTime)?.getTime() ?? now;
    // Glue gives whole seconds, so the change may have come up to a second later.
    latest = Math.max(latest, updated + 999, CLOCK.test(sql) ? now - (now % DAY) : 0);
    for (const word of sql.match(/\w+/g) ?? []) if (catalog.has(word)) read.add(word);
  }
  return latest;
}

function sqlOf(table: Table | undefined): string {
  const encoded = /Presto View: (\S+)/.exec(table?.ViewOriginalText ?? "")?.[1];
  return encoded ? String(JSON.parse(Buffer.from(encoded, "base64").toString()).originalSql).toLowerCase() : "";
}

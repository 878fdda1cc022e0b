/** What the Glue catalog tells about a view: when its rows last changed, and whether its tables are ready for it. */
import { type GlueClient, paginateGetTables, type Table } from "@aws-sdk/client-glue";
import { DAY } from "./decide";

/** The tables that a feed will have once it has run as it is deployed now. infra/serving/athena-view.ts writes it. */
interface Declaration {
  version: 1;
  feed: string;
  /** Each table's column types, by name. */
  tables: Record<string, Record<string, string>>;
}

const READS_THE_CLOCK = /\b(current_date|current_timestamp|localtimestamp|now\s*\()/;
const TABLE_REFERENCE = /\b(?:from|join)\s+"?(\w+)/g;

export async function readCatalog(client: GlueClient, DatabaseName: string): Promise<Catalog> {
  const tables: Table[] = [];
  for await (const page of paginateGetTables({ client }, { DatabaseName })) tables.push(...(page.TableList ?? []));
  return new Catalog(tables);
}

/** A database's tables and views. */
export class Catalog {
  private readonly entries: Map<string, Table>;
  private readonly declarations: Declaration[];

  constructor(tables: Table[]) {
    this.entries = new Map(tables.map((table) => [table.Name ?? "", table]));
    const stored = tables.flatMap(({ Parameters }) => Parameters?.["headwater.declaration"] ?? []);
    this.declarations = stored.map((json) => JSON.parse(json));
  }

  get feedCount(): number {
    return this.declarations.length;
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  /**
   * When a view's rows may last have changed. Every Iceberg commit updates its table's catalog entry, be it an insert
   * or a delete.
   */
  changedAt(view: string, now: number): number {
    const times = this.sourcesOf(view).map((name) => {
      const entry = this.entries.get(name);
      const updated = (entry?.UpdateTime ?? entry?.CreateTime)?.getTime() ?? now;
      const midnight = now - (now % DAY);
      // Glue gives whole seconds, so the change may have come up to a second later.
      return Math.max(updated + 999, READS_THE_CLOCK.test(this.sqlOf(name)) ? midnight : 0);
    });
    return Math.max(...times);
  }

  /**
   * The run that a feed's view has to wait for, if any. A deployment changes views at once, but only a run creates a
   * table or changes its columns.
   */
  awaitedRun(feed: string, view: string): { feed: string; reason: string } | undefined {
    if (!this.has(feed)) return { feed, reason: `The feed ${feed} has not run yet.` };
    const sql = this.sourcesOf(view)
      .map((name) => this.sqlOf(name))
      .join("\n");
    // Only names after FROM or JOIN count here: to wait for a table that the view does not read would leave it stale.
    const read = new Set([...sql.matchAll(TABLE_REFERENCE)].map(([, name]) => name));
    const words = new Set(sql.match(/\w+/g));
    for (const declaration of this.declarations) {
      for (const [table, columns] of Object.entries(declaration.tables).filter(([name]) => read.has(name))) {
        const used = Object.entries(columns).filter(([name]) => words.has(name));
        const change = this.pendingChange(table, used);
        if (change) return { feed: declaration.feed, reason: `The next run of ${declaration.feed} ${change}.` };
      }
    }
    return undefined;
  }

  private pendingChange(table: string, columns: [name: string, type: string][]): string | undefined {
    const entry = this.entries.get(table);
    if (!entry) return `creates the table ${table}`;
    // Iceberg copies its schema into the entry where it can, along with the columns that the table used to have.
    const stored = entry.StorageDescriptor?.Columns ?? [];
    if (stored.length === 0) return undefined;
    const current = stored.filter(({ Parameters }) => Parameters?.["iceberg.field.current"] !== "false");
    for (const [name, type] of columns) {
      const column = current.find(({ Name }) => Name === name);
      if (!column) return `adds the column ${name} to ${table}`;
      if (!column.Type?.replaceAll(" ", "").startsWith(type)) return `changes ${table}.${name} to ${type}`;
    }
    return undefined;
  }

  /**
   * The view, and every table or view that it reads, however indirectly. Any word of the SQL that names one counts as
   * reading it: that may cost a needless refresh, but never misses one.
   */
  private sourcesOf(view: string): string[] {
    const sources = new Set([view]);
    for (const name of sources) {
      for (const word of this.sqlOf(name).match(/\w+/g) ?? []) if (this.has(word)) sources.add(word);
    }
    return [...sources];
  }

  /** A view's SQL in lower case. A table has none. */
  private sqlOf(name: string): string {
    const encoded = /Presto View: (\S+)/.exec(this.entries.get(name)?.ViewOriginalText ?? "")?.[1];
    return encoded ? String(JSON.parse(Buffer.from(encoded, "base64").toString()).originalSql).toLowerCase() : "";
  }
}

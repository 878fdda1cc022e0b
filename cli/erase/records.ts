import { VisibleError } from "../../spec/errors";
import { renderTable } from "../terminal";
import type { ErasableLake, JournalFolder } from "./lake";

/** What one stage did. jobs/headwater/erasing/journal.py writes it. */
interface StageRecord {
  version: number;
  finishedAt: string;
  rows: Record<string, number>;
  purged: string[];
  column: string | null;
  values: number;
  copies: { where: string; until: string }[];
}

/** An erasure as a whole. It has no `finishedAt` while a stage still owes its part. */
export interface ErasureRecord extends Partial<Omit<StageRecord, "version">> {
  feed: string;
  id: string;
  status: "erased" | "unfinished" | "preview";
}

export async function previewOf(lake: ErasableLake, id: string): Promise<ErasureRecord> {
  if (!(await lake.ids("previews")).includes(id)) throw new VisibleError("The run ended without a preview.");
  const { version: _, finishedAt: __, ...preview } = await stageRecord(lake, "previews", id);
  return { feed: lake.feed.name, id, status: "preview", ...preview };
}

/** The erasures with these ids, or all of them, oldest first. */
export async function recordsOf(lake: ErasableLake, only?: string[]): Promise<ErasureRecord[]> {
  const folders = ["requests", "pending", "curate", "enrich"] as const;
  const [asked = [], pending = [], curated = [], enriched = []] = await Promise.all(folders.map((it) => lake.ids(it)));
  const records: ErasureRecord[] = [];
  for (const id of only ?? [...new Set([...asked, ...pending, ...curated])].sort()) {
    const curate = curated.includes(id) ? await stageRecord(lake, "curate", id) : undefined;
    const enrich = enriched.includes(id) ? await stageRecord(lake, "enrich", id) : undefined;
    const last = lake.hasEnrich ? enrich : curate;
    records.push({
      feed: lake.feed.name,
      id,
      status: last ? "erased" : "unfinished",
      finishedAt: last?.finishedAt,
      column: curate?.column,
      values: curate?.values,
      rows: { ...curate?.rows, ...enrich?.rows },
      purged: [...(curate?.purged ?? []), ...(enrich?.purged ?? [])],
      copies: curate?.copies,
    });
  }
  return records;
}

async function stageRecord(lake: ErasableLake, folder: JournalFolder, id: string): Promise<StageRecord> {
  const record: StageRecord = JSON.parse(await lake.read(folder, id));
  if (record.version > 1) throw new VisibleError(`A later Headwater wrote the record ${id}. Upgrade to open it.`);
  return record;
}

export function renderRecord(record: ErasureRecord, lake: Pick<ErasableLake, "hasEnrich" | "remedy">): string {
  const { feed, id, status, finishedAt, column, values, rows = {}, purged = [], copies = [] } = record;
  const by = column ? `, by ${values} ${values === 1 ? "value" : "values"} of ${column}` : "";
  const heading = {
    preview: `${feed}: this would erase for good${by}:`,
    erased: `${feed}: ${column ? "erased" : "purged"} at ${finishedAt}${by}. The record is ${id}.`,
    unfinished: `${feed}: the erasure ${id} is not finished. ${lake.remedy}`,
  }[status];
  const counts = Object.entries(rows).map(([table, count]) => ({ table, rows: count }));
  const matchesNothing = column && counts.every((it) => it.rows === 0);
  const derived = lake.hasEnrich ? ", and all that enrich has made of those rows" : "";
  const paragraphs = [
    heading,
    renderTable(counts),
    matchesNothing && "No row matches now. Check the spelling. Rows that match in later files are left out.",
    status === "preview"
      ? `Every older version goes too, of ${purged.join(", ")}${derived}.`
      : purged.length > 0 && `Cleared of older versions: ${purged.join(", ")}.`,
    renderTable(copies.map(({ where, until }) => ({ "a copy stays in": where, until }))),
  ];
  return paragraphs.filter(Boolean).join("\n\n");
}

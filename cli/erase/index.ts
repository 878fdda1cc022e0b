/** `headwater erase`: shows what would go, asks where somebody can answer, and shows the record. */
import { randomBytes } from "node:crypto";
import { createInterface } from "node:readline";
import { UsageError } from "../../spec/errors";
import { suggest } from "../../spec/names";
import { EXIT, ExitStatus } from "../exit";
import { type StackOptions, targetOf } from "../operate/target";
import type { ErasableLake, EraseRequest } from "./lake";
import { type ErasureRecord, previewOf, recordsOf, renderRecord } from "./records";
import { valuesOf } from "./values";

export interface EraseOptions extends Partial<StackOptions> {
  lake?: string;
  column?: string;
  value?: string[];
  values?: string;
  dryRun?: boolean;
  yes?: boolean;
  watch?: boolean;
  records?: boolean;
}

export async function erase(feed: string, options: EraseOptions): Promise<void> {
  if (options.records) return showRecords(await lakeOf(feed, options), options);
  const values = valuesOf(options);
  const lake = await lakeOf(feed, options);
  const column = checkedColumn(lake, options.column);
  const request = (isPreview: boolean): EraseRequest => ({ version: 1, id: newId(), column, values, isPreview });
  const shown = (record: ErasureRecord): string =>
    `${options.json ? JSON.stringify(record) : renderRecord(record, lake)}\n`;

  if (options.dryRun) return void process.stdout.write(shown(await preview(lake, request(true))));
  if (process.stdin.isTTY && process.stderr.isTTY && !options.yes) {
    process.stderr.write(`\n${renderRecord(await preview(lake, request(true)), lake)}\n\n`);
    await confirm();
  }

  const erasure = request(false);
  if (!(await lake.submit(erasure, options.watch ?? false))) {
    const started = { feed: lake.feed.name, id: erasure.id, status: "started" };
    const hint = `See its record with: headwater erase ${started.feed} --records --stack ${options.stack}`;
    return void process.stdout.write(`${options.json ? JSON.stringify(started) : `Started the erasure. ${hint}`}\n`);
  }
  for (const record of await recordsOf(lake, [erasure.id])) {
    process.stdout.write(shown(record));
    if (record.status === "unfinished") throw new ExitStatus(EXIT.failed);
  }
}

async function lakeOf(feed: string, options: EraseOptions): Promise<ErasableLake> {
  if (options.lake) return new (await import("./local")).LocalLake(feed, options.lake);
  const target = targetOf(feed, options);
  return (await import("./deployed")).DeployedLake.open(target);
}

function checkedColumn({ feed }: ErasableLake, name?: string): string {
  const names = feed.columns.map((column) => column.name);
  if (!name) throw new UsageError(`Say which column tells whose a row is, with --column. ${suggest("", names)}`);
  const column = feed.columns.find((each) => each.name === name);
  if (!column) throw new UsageError(`${feed.name} declares no column ${name}. ${suggest(name, names)}`);
  if (column.mask && column.mask !== "hash") {
    throw new UsageError(
      `The mask of ${name} keeps its values out of the table, so they cannot tell whose a row is. ` +
        "Erase by another column, such as the key.",
    );
  }
  return name;
}

/** Later ones sort later. */
const newId = (): string => `${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}-${randomBytes(4).toString("hex")}`;

async function preview(lake: ErasableLake, request: EraseRequest): Promise<ErasureRecord> {
  process.stderr.write("Looking for the rows. Nothing is removed yet.\n");
  await lake.submit(request, true);
  return previewOf(lake, request.id);
}

/** Any other answer, and the end of the input, mean no. */
async function confirm(): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.once("close", () => resolve("")).question("This cannot be undone. Type yes to erase: ", resolve);
  });
  terminal.close();
  if (answer.trim().toLowerCase() === "yes") return;
  process.stderr.write("Nothing was erased.\n");
  throw new ExitStatus(EXIT.failed);
}

async function showRecords(lake: ErasableLake, { json }: EraseOptions): Promise<void> {
  const records = await recordsOf(lake);
  const text =
    records.map((it) => renderRecord(it, lake)).join("\n\n\n") || `Nobody was erased from ${lake.feed.name}.`;
  process.stdout.write(`${json ? JSON.stringify(records) : text}\n`);
}

import { statSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { UsageError, VisibleError } from "../../spec/errors";
import { isNumeric } from "../../spec/feed/columns";
import type { Feed } from "../../spec/feed/schema";
import { jobSettings } from "../../spec/jobs/settings";
import { EXIT, ExitStatus } from "../exit";
import { findFeed } from "../feeds";
import { examples } from "../help";
import { localDecryption } from "../local/decryption";
import { localHashKey } from "../local/hash-key";
import { linesFrom } from "../python";
import { printable, renderGrid, renderTable } from "../terminal";

interface ReadOptions {
  limit: number;
  as?: string;
  json?: boolean;
  unmasked?: boolean;
}

/** jobs/headwater/local/read.py writes it. */
interface Preview {
  file: string;
  held: string | null;
  notes: string[];
  rows_read: number;
  rows_rejected: number;
  rows: Record<string, string | null>[];
  rejects: { row: number; reason: string; raw: string }[];
}

export function readCommand(): Command {
  return new Command("read")
    .description("show what a run would make of a file, without loading it")
    .argument("<feed>", "a feed file, or the name of one in feeds/")
    .argument("<file>", "one file as the partner delivers it")
    .option("--limit <rows>", "how many rows, and how many rejects, to show; all are read", wholeNumber, 10)
    .option("--as <path>", "the file's path below the source folder, for fromPath (default: the path as given)")
    .option("--unmasked", "read the file as if the feed had no masks, which shows its real values")
    .option("--json", "print the outcome as JSON")
    .addHelpText("after", examples("headwater read orders.yaml drop/orders-2026-01.csv"))
    .action(async (name: string, file: string, options: ReadOptions) => {
      const declared = findFeed(name).feed;
      const feed = options.unmasked ? withoutMasks(declared) : declared;
      const json = await previewAsJson(feed, file, options);
      const answer: Preview | { error: string; isUsage: boolean } = JSON.parse(json);
      if ("error" in answer) throw new (answer.isUsage ? UsageError : VisibleError)(printable(answer.error));
      // The JSON goes out as Python wrote it, since parsing it here rounds long numbers.
      process.stdout.write(`${options.json ? json : render(answer, feed)}\n`);
      throw new ExitStatus(answer.held ? EXIT.held : EXIT.done);
    });
}

const withoutMasks = (feed: Feed): Feed => ({
  ...feed,
  format: { ...feed.format, extra: undefined },
  columns: feed.columns.map(({ mask: _, ...column }) => column),
});

async function previewAsJson(feed: Feed, file: string, { limit, as, json }: ReadOptions): Promise<string> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw new UsageError(`${file} is not a file. Give one file as the partner delivers it.`);
  }
  const location = resolve(file);
  const secrets = { decryption: localDecryption(), hashKey: localHashKey(feed) };
  const environment = { lake: dirname(location), engine: { name: "local" as const }, ...secrets };
  const path = as ?? file.replaceAll(sep, "/");
  const request = { settings: jobSettings(feed, environment), location, path, limit, asText: !json };
  let text = "";
  for await (const lines of linesFrom("local.read", request)) text += lines.join("");
  return text;
}

function render(preview: Preview, feed: Feed): string {
  const { file, held, notes, rows, rejects } = preview;
  const count = (value: number): string => value.toLocaleString("en");
  const outcome = held
    ? `would be held. ${held}`
    : `would load. Rows: ${count(preview.rows_read)} read, ${count(preview.rows_rejected)} rejected.`;
  const hasExtra = rows.some((row) => row.hw_extra);
  const columns = [
    ...feed.columns.map(({ name, type }) => ({ name, alignRight: isNumeric(type) })),
    ...(hasExtra ? [{ name: "hw_extra", alignRight: false }] : []),
  ];
  const cells = rows.map((row) => columns.map(({ name }) => row[name] ?? null));
  return [
    [`${file} ${outcome}`, ...notes.map((note) => `  ${note}`)].map(printable).join("\n"),
    ...(rows.length > 0 ? [renderGrid(columns, cells)] : []),
    ...(rejects.length > 0 ? [`Rejected:\n${renderTable(rejects)}`] : []),
  ].join("\n\n");
}

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Use a whole number that is not negative.");
  return Number(text);
}

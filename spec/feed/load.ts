import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { UsageError } from "../errors";
import { describeFault, type Fault, fault, type Path, stringsAt, validate } from "../faults";
import { tableNamesOf } from "../lake/tables";
import { similarFaults } from "../similar/checks";
import { textFaults } from "../text/checks";
import { withModelResolved } from "../text/neural";
import { takenViewNames, viewFaults } from "../views/checks";
import { viewsOf } from "../views/resolve";
import { columnFaults } from "./column-checks";
import { loadFaults } from "./load-mode";
import { maskFaults } from "./mask-checks";
import { type Feed, type FeedInput, feedSchema } from "./schema";
import { streamFaults } from "./stream";

/** A feed, and a way to point at any of its settings. */
export interface LoadedFeed {
  feed: Feed;
  /** `feeds/crimes.yaml:12: views.by_year.sql: ...` */
  describe: (fault: Fault) => string;
}

/** A feed file, a folder of them, or a feed written as an object. */
export type FeedSource = string | FeedInput;

/** Reads and checks feeds, alone and against each other. Throws one error that lists every fault. */
export function loadFeeds(sources: readonly FeedSource[]): LoadedFeed[] {
  const loaded: LoadedFeed[] = [];
  const messages: string[] = [];
  for (const source of sources.flatMap(expandFolder)) {
    try {
      loaded.push(typeof source === "string" ? loadFile(source) : loadObject(source));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      messages.push(error.message);
    }
  }
  messages.push(...collisions(loaded));
  if (messages.length > 0) throw new UsageError(messages.join("\n"));
  return loaded;
}

/** Checks one feed written as an object, and fills in its defaults. */
export function resolveFeed(input: FeedInput): Feed {
  return loadObject(input).feed;
}

function expandFolder(source: FeedSource): FeedSource[] {
  if (typeof source !== "string" || !statSync(source, { throwIfNoEntry: false })?.isDirectory()) return [source];
  const names = readdirSync(source).filter((name) => /^[^.].*\.ya?ml$/i.test(name));
  return names.sort().map((name) => join(source, name));
}

function loadObject(input: FeedInput): LoadedFeed {
  const describe = (found: Fault): string => `feed ${input.name}: ${describeFault(found)}`;
  return { feed: check(input, ".", (faults) => faults.map(describe)), describe };
}

function loadFile(file: string): LoadedFeed {
  if (!existsSync(file)) throw new UsageError(`${file}: no such file. Give the path of a feed's YAML file.`);
  const lineCounter = new LineCounter();
  const document = parseDocument(readText(file), { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  if (document.errors.length > 0) {
    const lines = document.errors.map(({ pos, message }) => `${at(pos[0])}: not valid YAML: ${message}.`);
    throw new UsageError(lines.join("\n"));
  }
  const offset = ({ path }: Fault): number => offsetOf(document, path);
  const describe = (found: Fault): string => `${at(offset(found))}: ${describeFault(found)}`;
  const inOrder = (faults: Fault[]): string[] => faults.toSorted((a, b) => offset(a) - offset(b)).map(describe);
  return { feed: check(plainValue(document, file), dirname(file), inOrder), describe };
}

function plainValue(document: Document, file: string): unknown {
  try {
    return document.toJS();
  } catch (error) {
    throw new UsageError(
      `${file}: not valid YAML: ${(error as Error).message}. Put patterns such as "*.csv" in quotes.`,
    );
  }
}

/** PowerShell's `>` writes UTF-16, so a feed made by `headwater init` may be in it. */
function readText(file: string): string {
  const bytes = readFileSync(file);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    throw new UsageError(`${file}: its text is not Unicode. Save it as UTF-8.`);
  }
}

function check(input: unknown, folder: string, describeAll: (faults: Fault[]) => string[]): Feed {
  const { value: feed, faults } = validate(feedSchema, input);
  const missingFiles = stringsAt(input, "views.*.sql")
    .filter(({ value }) => isSqlFile(value) && !existsSync(resolve(folder, value)))
    .map((sql) => fault(sql, "There is no such file. Give its path from the feed file's folder."));
  faults.push(
    ...columnFaults(input),
    ...loadFaults(input),
    ...streamFaults(input),
    ...maskFaults(input),
    ...textFaults(input),
    ...similarFaults(input),
    ...viewFaults(input),
    ...missingFiles,
  );
  if (feed && faults.length === 0) faults.push(...takenViewNames(feed));
  if (!feed || faults.length > 0) throw new UsageError(describeAll(faults).join("\n"));
  const sqlOf = (sql: string): string => (isSqlFile(sql) ? readText(resolve(folder, sql)) : sql);
  const views = feed.views.map((view) => ({ ...view, sql: sqlOf(view.sql) }));
  return { ...feed, views, ...(feed.text && { text: withModelResolved(feed.text, folder) }) };
}

const isSqlFile = (sql: string): boolean => /^[^\n]+\.sql$/i.test(sql) && !/^(select|with)\s/i.test(sql);

/** Where a setting starts, or its nearest parent where it is absent. */
function offsetOf(document: Document, path: Path): number {
  if (path.length === 0) return 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const key = path.at(-1);
  const node = isMap(parent)
    ? parent.items.find((pair) => isScalar(pair.key) && String(pair.key.value) === key)?.key
    : isSeq(parent) && parent.items[Number(key)];
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, path.slice(0, -1));
}

/** All feeds share one database, so `sales` with a view `daily` collides with a feed `sales_daily`. */
function collisions(feeds: LoadedFeed[]): string[] {
  const owners = new Map<string, Feed>();
  return feeds.flatMap(({ feed, describe }) => {
    const claims = [
      ...tableNamesOf(feed).map((table) => ({ table, path: ["name"] })),
      ...viewsOf(feed).map(({ table, name }) => ({ table, path: ["views", name] })),
      ...feed.exports.map(({ name }) => ({ table: `export ${feed.name}_${name}`, path: ["exports", name] })),
    ];
    const taken = claims.filter(({ table }) => owners.has(table));
    const messages = [...new Map(taken.toReversed().map((claim) => [claim.path.join(), claim])).values()].map(
      ({ table, path }) =>
        describe({ path, message: `the name ${table} is taken by the feed ${owners.get(table)?.name}. Rename one.` }),
    );
    for (const { table } of claims) owners.set(table, feed);
    return messages;
  });
}

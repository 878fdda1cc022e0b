import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Feed } from "../../spec/feed/schema";
import { prefixOf, stagesOf } from "../../spec/lake/layout";
import { EXIT, ExitStatus } from "../exit";
import { runFeeds } from "../local/run";
import { storedFeed } from "../local/stored-feed";
import type { ErasableLake, EraseRequest, JournalFolder } from "./lake";

export class LocalLake implements ErasableLake {
  readonly feed: Feed;
  readonly hasEnrich: boolean;
  readonly remedy = "The feed's next run finishes it.";

  constructor(
    argument: string,
    private readonly lake: string,
  ) {
    this.feed = storedFeed(argument, lake);
    this.hasEnrich = stagesOf(this.feed).includes("enrich");
  }

  /** The values reach the job through a pipe, and are never written down. */
  async submit(erase: EraseRequest): Promise<boolean> {
    const { feed, lake } = this;
    // An error in Spark's log may quote any row.
    const logs = erase.isPreview ? [] : filesIn(join(lake, "logs")).filter((name) => /^spark-.*\.log$/.test(name));
    for (const name of logs) rmSync(join(lake, "logs", name), { force: true });
    const only = erase.isPreview ? "curate" : undefined;
    const status = await runFeeds([{ feed: { feed } }], { lake, only, request: { erase }, quiet: true });
    if (status === EXIT.done || status === EXIT.held) return true;
    const isTaken = [...(await this.ids("pending")), ...(await this.ids("curate"))].includes(erase.id);
    if (isTaken) return true;
    process.stderr.write("Nothing was erased.\n");
    throw new ExitStatus(status);
  }

  async ids(folder: JournalFolder): Promise<string[]> {
    return filesIn(this.pathOf(folder)).flatMap((name) => /^([^.].*)\.json$/.exec(name)?.[1] ?? []);
  }

  async read(folder: JournalFolder, id: string): Promise<string> {
    return readFileSync(join(this.pathOf(folder), `${id}.json`), "utf8");
  }

  private pathOf(folder: JournalFolder): string {
    return join(this.lake, prefixOf("erasures", this.feed.name), folder);
  }
}

const filesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

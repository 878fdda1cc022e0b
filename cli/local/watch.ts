import { setTimeout as sleep } from "node:timers/promises";
import { UsageError, VisibleError } from "../../spec/errors";
import type { LoadedFeed } from "../../spec/feed/load";
import { EXIT } from "../exit";
import { findFeed } from "../feeds";
import { fingerprintOf } from "./fingerprint";
import { Outcome } from "./outcome";
import { conclude, perform, type RunOptions, stepOf } from "./run";
import { SparkProcess } from "./spark-process";

const LOOK_MILLISECONDS = 200;
/** Looking at a large folder takes at most this share of the time. */
const LOOKING_SHARE = 0.1;
const RETRY_MILLISECONDS = 30_000;

/** Runs a feed whenever it or its folder changes, in one Spark session, until it is interrupted. */
export async function watchFeed(argument: string, from: string | undefined, options: RunOptions): Promise<number> {
  const watch = new Watch(argument, from, options);
  const interrupt = (): void => watch.interrupt();
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt).on("SIGHUP", interrupt);
  try {
    await watch.run();
  } finally {
    await watch.stopSpark();
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt).off("SIGHUP", interrupt);
  }
  return EXIT.done;
}

class Watch {
  private readonly interruption = new AbortController();
  private spark: SparkProcess | undefined;

  constructor(
    private readonly argument: string,
    private readonly from: string | undefined,
    private readonly options: RunOptions,
  ) {}

  async run(): Promise<void> {
    // A command that is wrong from the start ends as it would without --watch.
    const { feed } = findFeed(this.argument);
    stepOf(feed, this.from, this.options);
    this.startSpark(feed.name);
    while (!this.interruption.signal.aborted) {
      const seen = await this.look(); // Before the run, so that a change during it counts.
      if (this.interruption.signal.aborted) return;
      const hadSession = this.spark !== undefined;
      let outcome = await this.runOnce();
      const hasLostSession = hadSession && !this.spark && !this.interruption.signal.aborted;
      if (hasLostSession) outcome = await this.runOnce();
      if (this.interruption.signal.aborted) return;
      process.stderr.write(`watching ${[this.argument, this.from].filter(Boolean).join(" and ")}; Ctrl-C stops\n`);
      await this.changeFrom(seen, this.mustAskAgain(outcome) ? Date.now() + RETRY_MILLISECONDS : Infinity);
    }
  }

  interrupt(): void {
    this.interruption.abort();
    void this.spark?.stop();
  }

  async stopSpark(): Promise<void> {
    await this.spark?.stop();
    this.spark = undefined;
  }

  private startSpark(feed: string): SparkProcess {
    this.spark ??= new SparkProcess({ lake: this.options.lake, feeds: [feed], staysUp: true });
    return this.spark;
  }

  private async runOnce(): Promise<Outcome | undefined> {
    try {
      const { feed } = findFeed(this.argument);
      const [step, outcome] = [stepOf(feed, this.from, this.options), new Outcome(feed.name)];
      await perform(this.startSpark(feed.name), [step], [outcome], this.options);
      conclude(feed, outcome, this.options);
      // The session may be what failed, as when it has run out of memory.
      if (outcome.failures.some(({ isUnexpected }) => isUnexpected)) await this.stopSpark();
      return outcome;
    } catch (error) {
      if (!(error instanceof VisibleError)) throw error;
      if (!this.interruption.signal.aborted) process.stderr.write(`${error.message}\n`);
      if (!(error instanceof UsageError)) await this.stopSpark();
      return undefined;
    }
  }

  /** A server cannot be watched, and a file that waits may settle without another change. */
  private mustAskAgain(outcome: Outcome | undefined): boolean {
    return (
      outcome !== undefined && (this.folder === undefined ? Boolean(this.from) : Boolean(outcome.counts.files_waiting))
    );
  }

  private get folder(): string | undefined {
    return this.from?.includes("://") ? undefined : this.from;
  }

  /** Waits until something differs from what was seen, or until the deadline. */
  private async changeFrom(seen: string, deadline: number): Promise<void> {
    const { signal } = this.interruption;
    while (!signal.aborted && Date.now() < deadline) {
      const start = Date.now();
      if ((await this.look()) !== seen) return;
      await sleep(Math.max(LOOK_MILLISECONDS, (Date.now() - start) / LOOKING_SHARE), null, { signal }).catch(() => {});
    }
  }

  /** Equal for as long as the feed, with its SQL files, and the folder stay the same. */
  private async look(): Promise<string> {
    const files = this.folder && (await fingerprintOf(this.folder, this.options.lake));
    return JSON.stringify([feedOrFault(this.argument), files]);
  }
}

function feedOrFault(argument: string): LoadedFeed["feed"] | string {
  try {
    return findFeed(argument).feed;
  } catch (error) {
    return String(error);
  }
}

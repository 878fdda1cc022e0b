import { EXIT } from "../exit";
import { printable } from "../terminal";

/** A line of a job's log. jobs/headwater/monitor.py writes it. */
export interface JobEvent {
  feed: string;
  stage: string;
  event: string;
  message: string;
  counts?: Record<string, number>;
  file?: string;
  newFiles?: number;
  newBytes?: number;
  subject?: string;
  isUsage?: boolean;
  isUnexpected?: boolean;
}

const COUNTS = [
  ...["files_landed", "files_waiting", "files_loaded", "files_held"],
  ...["rows_read", "rows_loaded", "rows_superseded", "rows_rejected", "rows_unchanged", "rows_deleted"],
];

/** How one feed's run went. */
export class Outcome {
  readonly counts: Record<string, number> = Object.fromEntries(COUNTS.map((name) => [name, 0]));
  readonly held: { file: string; message: string }[] = [];
  readonly failures: JobEvent[] = [];

  constructor(readonly feed: string) {}

  record(event: JobEvent): void {
    Object.assign(this.counts, event.counts);
    if (event.event === "failed") this.failures.push(event);
    if (event.event === "held" && event.file) {
      this.held.push({ file: event.file, message: event.message.slice(`${event.file}: `.length) });
    }
  }

  get status(): keyof typeof EXIT {
    if (this.failures.length > 0) return this.failures.every(({ isUsage }) => isUsage) ? "usage" : "failed";
    return this.held.length > 0 ? "held" : "done";
  }

  toJSON(): object {
    const errors = this.failures.map(({ stage, message }) => ({ stage, message }));
    return { feed: this.feed, status: this.status, ...this.counts, held: this.held, errors };
  }

  summary(): string {
    const list = (noun: string, states: string[]): string =>
      states.map((state) => `${(this.counts[`${noun}_${state}`] ?? 0).toLocaleString("en")} ${state}`).join(", ");
    const ifAny = (noun: string, states: string[]): string[] => states.filter((it) => this.counts[`${noun}_${it}`]);
    const texts = ifAny("texts", ["analysed", "waiting"]);
    return [
      `${this.feed}: ${{ done: "done", held: "done, but a file was held", failed: "failed", usage: "failed" }[this.status]}`,
      `  files  ${list("files", ["landed", "loaded", "held", ...ifAny("files", ["waiting", "failed"])])}`,
      `  rows   ${list("rows", ["read", "loaded", "superseded", "rejected", ...ifAny("rows", ["unchanged", "deleted"])])}`,
      ...(texts.length > 0 ? [`  texts  ${list("texts", texts)}`] : []),
      ...this.held.map(({ file }) => `  held   ${printable(file)}`),
      ...(this.counts.rows_rejected ? [`  The table ${this.feed}_rejects says why each row was rejected.`] : []),
    ].join("\n");
  }
}

/** The gravest of the outcomes. */
export function exitStatus(outcomes: Outcome[]): number {
  const gravest = (["failed", "usage", "held"] as const).find((kind) => outcomes.some(({ status }) => status === kind));
  return EXIT[gravest ?? "done"];
}

/** The line of progress for an event, if it deserves one. */
export function progressOf(
  { feed, stage, event, message, counts, subject, isUnexpected }: JobEvent,
  log: string,
): string {
  const figures = Object.entries(counts ?? {})
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${name.replace("_", " ")}: ${count.toLocaleString("en")}`);
  const label = event === "held" || event === "failed" ? `${event}: ` : "";
  const text = counts ? ["done", ...figures].join(", ") : `${message}${isUnexpected && log ? `\nSee ${log}.` : ""}`;
  const isRepeat = event === "alert" && stage === "curate" && subject !== "older files could not be loaded";
  if (text === "" || isRepeat) return "";
  const shown = event === "failed" ? text.split("\n").map(printable).join("\n") : printable(text);
  return `${feed} ${stage}: ${label}${shown}\n`;
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Request } from "../calls";

/** What Glue remembers of job runs and crawls, and its way of stopping a workflow run. moto has none of it. */
export class GlueRuns {
  /** By the job's name, newest first. */
  readonly jobRuns: Record<string, { Id: string; JobRunState: string }[]> = {};
  readonly lastCrawls: Record<string, { Status: string; StartTime: number }> = {};
  /** By the workflow run's id. Aborting one ends the job that it is running. */
  readonly workflowRuns = new Map<string, AbortController>();

  /** `folder` is where the fake awsglue keeps bookmarks. */
  constructor(private readonly folder: string) {}

  bookmarkFile = (job: string): string => join(this.folder, `${job}.json`);

  /** Nothing for a request that moto should answer. `crawlers` are those that exist. */
  answer({ operation, input }: Request, crawlers: string[]): { status: number; body: string } | undefined {
    const reply = (body: object, status = 200) => ({ status, body: JSON.stringify(body) });
    switch (operation) {
      case "GetJobRuns":
        return reply({ JobRuns: (this.jobRuns[input.JobName] ?? []).slice(0, input.MaxResults) });
      case "GetJobBookmark": {
        const file = this.bookmarkFile(input.JobName);
        if (!existsSync(file)) return reply({ __type: "EntityNotFoundException" }, 400);
        return reply({ JobBookmarkEntry: JSON.parse(readFileSync(file, "utf8")) });
      }
      case "BatchGetCrawlers": {
        const found = crawlers.filter((name) => input.CrawlerNames.includes(name));
        return reply({ Crawlers: found.map((Name) => ({ Name, LastCrawl: this.lastCrawls[Name] })) });
      }
      case "StopWorkflowRun":
        // Glue takes a while. A job that does not wait for it ends by itself, and fires its triggers.
        setTimeout(() => this.workflowRuns.get(input.RunId).abort(), 2000);
        return reply({});
    }
  }
}

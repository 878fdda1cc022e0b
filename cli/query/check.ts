import type { LoadedFeed } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { viewsOf } from "../../spec/views/resolve";
import { catalogOf } from "./catalog";
import { ask } from "./process";

interface Verdict {
  faults: { message: string; column?: string }[];
  skipped?: string;
}

export interface Findings {
  faults: string[];
  /** Views that Athena could run and the local engine cannot. */
  skipped: string[];
}

/** Runs the feeds' views against empty tables. They may also use the tables and views of `others`. */
export async function checkViews(feeds: readonly LoadedFeed[], others: readonly Feed[]): Promise<Findings> {
  const views = feeds.flatMap(({ feed, describe }) => viewsOf(feed).map((view) => ({ ...view, describe })));
  const catalog = catalogOf([...others, ...feeds.map(({ feed }) => feed)]);
  const verdicts: Verdict[] = [];
  const checks = views.map(({ table, sql }) => ({ table, sql }));
  for await (const batch of ask<Verdict>({ catalog, queries: [], checks })) verdicts.push(...batch);

  const findings: Findings = { faults: [], skipped: [] };
  for (const [at, { name, describe }] of views.entries()) {
    const { faults = [], skipped } = verdicts[at] ?? {};
    for (const { message, column } of faults) {
      findings.faults.push(describe({ path: ["views", name, ...(column ? ["columns", column] : ["sql"])], message }));
    }
    if (skipped) findings.skipped.push(describe({ path: ["views", name, "sql"], message: `not checked. ${skipped}` }));
  }
  return findings;
}

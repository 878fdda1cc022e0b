import type { LoadedFeed } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { viewsOf } from "../../spec/views/resolve";
import { catalogOf } from "./catalog";
import { ask, type EngineName, errorOf, type Failure } from "./process";

interface Verdict {
  faults: { message: string; column?: string }[];
  skipped?: string;
  warnings?: string[];
}

export interface Findings {
  faults: string[];
  /** Views that Athena could run and the local engine cannot. */
  skipped: string[];
  /** Why Athena might answer a view otherwise. */
  warnings: string[];
}

/** Runs the feeds' views against empty tables. They may also use the tables and views of `others`. */
export async function checkViews(
  feeds: readonly LoadedFeed[],
  others: readonly Feed[],
  engine?: EngineName,
): Promise<Findings> {
  const views = feeds.flatMap(({ feed, describe }) => viewsOf(feed).map((view) => ({ ...view, describe })));
  const catalog = catalogOf([...others, ...feeds.map(({ feed }) => feed)]);
  const verdicts: Verdict[] = [];
  const checks = views.map(({ table, sql }) => ({ table, sql }));
  for await (const batch of ask<Verdict | Failure>(() => ({ catalog, queries: [], checks }), engine)) {
    for (const message of batch) {
      if ("error" in message) throw errorOf(message);
      verdicts.push(message);
    }
  }

  const findings: Findings = { faults: [], skipped: [], warnings: [] };
  for (const [at, { name, describe }] of views.entries()) {
    const { faults = [], skipped, warnings = [] } = verdicts[at] ?? {};
    for (const { message, column } of faults) {
      findings.faults.push(describe({ path: ["views", name, ...(column ? ["columns", column] : ["sql"])], message }));
    }
    findings.warnings.push(...warnings.map((message) => describe({ path: ["views", name, "sql"], message })));
    if (skipped) findings.skipped.push(describe({ path: ["views", name, "sql"], message: `not checked. ${skipped}` }));
  }
  return findings;
}

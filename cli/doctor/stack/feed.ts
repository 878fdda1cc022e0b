/** One deployed feed: its last run, its views, its data sets and its dashboard. */
import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { GetWorkflowRunCommand, GetWorkflowRunsCommand, GlueClient } from "@aws-sdk/client-glue";
import { type Catalog, readCatalog } from "../../../functions/refresh/catalog";
import { reportOf } from "../../operate/run-report";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, connect, sentenceOf, unlessAbsent } from "./account";
import { checkDataSets } from "./data-sets";
import type { FeedNeeds, Needs } from "./needs";
import { checkStream } from "./stream";
import { checkViews } from "./views";

export async function checkFeed(account: Account, needs: Needs, feed: FeedNeeds, stack: string): Promise<Finding[]> {
  const { dashboardStack, stream } = feed;
  const command = (verb: string, name = feed.name): string => `headwater ${verb} ${name} --stack ${stack}`;
  const run = await attempt("Last run", async () => [await checkLastRun(account, feed, command)]);
  const served = await attempt("Views", async () => {
    const catalog = await unlessAbsent(readCatalog(connect(account, "glue", GlueClient), needs.database));
    if (!catalog) return [failure("Views", `There is no database ${needs.database}.`, "Run pulumi up --refresh")];
    const { ready, findings } = readyViews(catalog, feed, command);
    findings.push(...(await attempt("Views", () => checkViews(account, needs, feed.name, ready))));
    if (!dashboardStack) return findings;
    const target = { prefix: needs.prefix, feed: feed.name, views: ready, refreshCommand: command("refresh") };
    return [...findings, ...(await attempt("Data sets", () => checkDataSets(account, catalog, target)))];
  });
  const dashboard = dashboardStack ? await attempt("Dashboard", () => checkDashboard(account, dashboardStack)) : [];
  const waiting = stream ? await attempt("Stream", () => checkStream(account, stream, command("start"))) : [];
  return [...run, ...waiting, ...served, ...dashboard];
}

type Command = (verb: string, feed?: string) => string;

async function checkLastRun(account: Account, { name, workflow: Name }: FeedNeeds, command: Command): Promise<Finding> {
  const glue = connect(account, "glue", GlueClient);
  const listed = await unlessAbsent(glue.send(new GetWorkflowRunsCommand({ Name })));
  if (!listed) return warning("Last run", `${name} is not deployed yet.`, "Run pulumi up");
  const [last] = (listed.Runs ?? []).toSorted((a, b) => Number(b.StartedOn ?? 0) - Number(a.StartedOn ?? 0));
  if (!last) return warning("Last run", `${name} has never run.`, `Run ${command("start")}`);

  const { Run } = await glue.send(new GetWorkflowRunCommand({ Name, RunId: last.WorkflowRunId, IncludeGraph: true }));
  const { outcome, startedAt, error, nodes } = reportOf({ Name, ...Run });
  const text = `${name}: ${outcome}, started ${startedAt}.`;
  if (outcome === "running") return warning("Last run", text, `Wait for it with ${command("status")} --watch`);
  if (outcome !== "failed") return ok("Last run", text);
  const causes = [{ name: Name, error }, ...nodes].flatMap((each) =>
    each.error ? [`${each.name}: ${sentenceOf(each.error)}`] : [],
  );
  const remedy = `${command("status")} shows each step. Mend the cause, then run ${command("start")}`;
  return failure("Last run", [text, ...causes].join("\n"), remedy);
}

/** The views that should answer now, and findings about those that wait for a deployment or a run. */
function readyViews(catalog: Catalog, feed: FeedNeeds, command: Command): { ready: string[]; findings: Finding[] } {
  const ready: string[] = [];
  const waiting = new Map<string, { views: string[]; remedy: string }>();
  const wait = (view: string, reason: string, remedy: string): void => {
    waiting.set(reason, { views: [...(waiting.get(reason)?.views ?? []), view], remedy });
  };
  for (const view of feed.views) {
    const awaited = catalog.awaitedRun(feed.name, view);
    if (!catalog.has(view)) wait(view, "The catalog has no such view yet.", "Run pulumi up");
    else if (awaited) wait(view, awaited.reason, `Run ${command("start", awaited.feed)}`);
    else ready.push(view);
  }
  const findings = [...waiting].map(([reason, { views, remedy }]) => {
    const which = views.length > 1 && views.length === feed.views.length ? feed.name : views.join(", ");
    return warning("Views", `${which}: ${reason}`, remedy);
  });
  return { ready, findings };
}

async function checkDashboard(account: Account, StackName: string): Promise<Finding[]> {
  const client = connect(account, "cloudformation", CloudFormationClient);
  const [stack] = (await unlessAbsent(client.send(new DescribeStacksCommand({ StackName }))))?.Stacks ?? [];
  if (!stack) return [warning("Dashboard", `${StackName} is not deployed yet.`, "Run pulumi up")];
  const status = String(stack.StackStatus);
  const text = `The CloudFormation stack ${StackName} is ${status}.`;
  if (status === "CREATE_COMPLETE" || status === "UPDATE_COMPLETE") return [ok("Dashboard", text)];
  if (status.endsWith("_IN_PROGRESS")) return [warning("Dashboard", text, "Wait for the deployment to end.")];
  const events = `aws cloudformation describe-stack-events --stack-name ${StackName}`;
  const lastResort = "If it cannot be updated, delete that stack, and run pulumi up --refresh";
  return [failure("Dashboard", text, `${events} gives the cause. Mend it, and run pulumi up. ${lastResort}`)];
}

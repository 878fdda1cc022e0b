import { setTimeout as sleep } from "node:timers/promises";
import {
  GetWorkflowRunCommand,
  GetWorkflowRunsCommand,
  GlueClient,
  StartWorkflowRunCommand,
} from "@aws-sdk/client-glue";
import { awsName } from "../../spec/stack/names";
import { EXIT, ExitStatus } from "../exit";
import { type RunReport, renderReport, reportOf } from "./run-report";
import { atAws, type Target } from "./target";

const POLL_MILLISECONDS = 10_000;

interface Showing {
  watch?: boolean;
  json?: boolean;
}

/** A deployed feed's Glue workflow. */
export class Workflow {
  private readonly glue: GlueClient;
  private readonly Name: string;

  constructor(private readonly target: Target) {
    this.glue = new GlueClient({ ...target.aws, maxAttempts: 5 });
    this.Name = awsName(target.prefix, [target.feed]);
  }

  /** Starts the workflow, never a job: a job that is started by hand fires nothing after it. */
  async start(showing: Showing, RunProperties?: Record<string, string>): Promise<void> {
    const { Name, target } = this;
    const command = new StartWorkflowRunCommand({ Name, RunProperties });
    const { RunId: runId = "" } = await atAws(target, () => this.glue.send(command));
    if (showing.watch) {
      process.stderr.write(`Started ${Name}, run ${runId}. Ctrl-C stops watching, not the run.\n`);
      return this.show(runId, showing);
    }
    const hint = `Follow it with: headwater status ${target.feed} --stack ${target.stack} --watch`;
    print(showing.json ? { workflow: Name, runId } : `Started ${Name}, run ${runId}.\n${hint}`);
  }

  /** Starts a run as soon as the one under way has ended, and gives its id. */
  async startWhenFree(): Promise<string> {
    const { Name, target } = this;
    const start = () =>
      this.glue.send(new StartWorkflowRunCommand({ Name })).catch((error: Error) => {
        if (error.name !== "ConcurrentRunsExceededException") throw error;
      });
    let started = await atAws(target, start);
    if (!started) process.stderr.write(`Waiting for the run of ${Name} that is under way.\n`);
    while (!started) {
      await sleep(POLL_MILLISECONDS);
      started = await atAws(target, start);
    }
    return started.RunId ?? "";
  }

  async showLast(showing: Showing): Promise<void> {
    const { Name, target } = this;
    const { Runs = [] } = await atAws(target, () => this.glue.send(new GetWorkflowRunsCommand({ Name })));
    const [last] = Runs.sort((a, b) => Number(b.StartedOn ?? 0) - Number(a.StartedOn ?? 0));
    if (last) return this.show(last.WorkflowRunId ?? "", showing);
    const hint = `Start it with: headwater start ${target.feed} --stack ${target.stack}`;
    print(showing.json ? { workflow: Name, outcome: "never run", nodes: [] } : `${Name} has never run. ${hint}`);
  }

  private async show(runId: string, { watch, json }: Showing): Promise<void> {
    const report = await (watch ? this.follow(runId) : this.report(runId));
    print(json ? report : renderReport(report));
    if (report.outcome === "failed") throw new ExitStatus(EXIT.failed);
  }

  /** Tells each node's progress, and gives the run's report once it has ended. */
  async follow(runId: string): Promise<RunReport> {
    let report = await this.report(runId);
    const told = new Set<string>();
    while (report.outcome === "running") {
      const lines = report.nodes
        .filter(({ state }) => state !== "NOT_RUN")
        .map(({ name, state }) => `${name}: ${state}`);
      for (const line of lines.filter((each) => !told.has(each))) {
        told.add(line);
        process.stderr.write(`${line}\n`);
      }
      await sleep(POLL_MILLISECONDS);
      report = await this.report(runId);
    }
    return report;
  }

  private async report(RunId: string): Promise<RunReport> {
    const command = new GetWorkflowRunCommand({ Name: this.Name, RunId, IncludeGraph: true });
    const { Run } = await atAws(this.target, () => this.glue.send(command));
    return reportOf({ Name: this.Name, ...Run });
  }
}

function print(result: string | object): void {
  process.stdout.write(`${typeof result === "string" ? result : JSON.stringify(result, null, 2)}\n`);
}

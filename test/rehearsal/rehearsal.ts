import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { HeadwaterArgs } from "../../infra";
import type { Evaluation } from "../../infra/offline/evaluate";
import { declared } from "../infra/support";
import { Account } from "./account";
import { REGION } from "./calls";
import { Cluster } from "./cluster";
import { glueRuntimes, type Runtimes } from "./runtimes";
import { startSshd } from "./sshd";
import { select } from "./tables";
import { type NodeRun, runWorkflow } from "./workflow";

/** What a file of rehearsal tests plays on: an account, Glue's runtimes, an SFTP server, and a cluster if asked for. */
export class Rehearsal {
  readonly folder = mkdtempSync(join(tmpdir(), "headwater-rehearsal-"));
  readonly account = new Account(this.folder);
  sshd: Awaited<ReturnType<typeof startSshd>>;
  cluster: Cluster | undefined;
  /** The stack as it was first deployed. */
  stack: Evaluation;
  private runtimes: Runtimes;

  /** Deploys `firstStack` before the file's tests, and removes everything after them. */
  constructor(firstStack: () => Promise<Evaluation>) {
    beforeAll(async () => {
      this.runtimes = glueRuntimes();
      this.sshd = await startSshd(this.folder);
      this.stack = await firstStack();
      await this.account.open(this.stack);
      if (process.env.REHEARSAL_CLUSTER) this.cluster = new Cluster(this.runtimes.sparkHome, this.folder);
      await this.cluster?.start();
    });
    afterAll(async () => {
      this.sshd?.close();
      await this.cluster?.stop();
      await this.account.close();
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  /** A stack with real artifacts, under a customer key, that fetches from the SFTP server. */
  declare = (args: Partial<HeadwaterArgs>): Promise<Evaluation> =>
    declared({ sftp: this.sshd.sftp, kmsKey: true, ...args }, { deploying: true, config: { "aws:region": REGION } });

  /** The `source` of a feed whose files come by `deliver`. */
  sourceOf = (feed: string) => ({ path: join(this.folder, "outbound", feed), settleSeconds: 0 });

  deliver = (feed: string, file: string, contents: string | Buffer): void => {
    mkdirSync(this.sourceOf(feed).path, { recursive: true });
    writeFileSync(join(this.sourceOf(feed).path, file), contents);
  };

  run = (feed: string, options: Parameters<typeof runWorkflow>[2] = {}) => {
    const { account, runtimes, folder, cluster } = this;
    return runWorkflow({ account, runtimes, folder, master: cluster?.url }, `headwater-dev-${feed}`, options);
  };

  rows = (columns: string, table: string) => select(this.account, this.folder, columns, table);

  denied = () => this.account.checks.filter(({ allowed }) => !allowed);

  sent = (operation: string) => this.account.requests.filter((request) => request.operation === operation);

  /** Empties the record of calls. */
  forget = (): void => {
    this.account.checks.length = 0;
    this.account.requests.length = 0;
  };
}

export const logged = ({ log }: NodeRun, event: string) => log.find((line) => line.event === event);

/** Each node's state, or the end of its output where it failed. */
export const states = (nodes: Record<string, NodeRun>) =>
  Object.entries(nodes).map(([name, { state, output }]) => [name, state === "FAILED" ? output.slice(-6000) : state]);

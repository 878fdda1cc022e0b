import { GetJobCommand, GlueClient } from "@aws-sdk/client-glue";
import { GetObjectCommand, PutObjectCommand, paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import type { JobSettings } from "../../spec/jobs/settings";
import { prefixOf, stagesOf } from "../../spec/lake/layout";
import { awsName } from "../../spec/stack/names";
import { renderReport } from "../operate/run-report";
import { atAws, type Target } from "../operate/target";
import { Workflow } from "../operate/workflow";
import type { ErasableLake, EraseRequest, JournalFolder } from "./lake";

export class DeployedLake implements ErasableLake {
  readonly feed: ErasableLake["feed"];
  readonly hasEnrich: boolean;
  readonly remedy: string;
  private readonly Bucket: string;

  /** The deployed curate job's settings name the bucket and the columns, whatever the files here say by now. */
  static async open(target: Target): Promise<DeployedLake> {
    const options = { ...target.aws, maxAttempts: 5 };
    const s3 = new S3Client(options);
    const JobName = awsName(target.prefix, [target.feed, "curate"]);
    const settings = await atAws(target, async () => {
      const { Job } = await new GlueClient(options).send(new GetJobCommand({ JobName }));
      const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)/.exec(Job?.DefaultArguments?.["--settings"] ?? "") ?? [];
      return textOf(s3, Bucket, Key);
    });
    return new DeployedLake(target, s3, JSON.parse(settings));
  }

  private constructor(
    private readonly target: Target,
    private readonly s3: S3Client,
    { feed, lake }: JobSettings,
  ) {
    this.feed = feed;
    this.hasEnrich = stagesOf({ ...feed, views: [] }).includes("enrich");
    this.remedy = `The feed's next run finishes it: headwater start ${feed.name} --stack ${target.stack}`;
    this.Bucket = lake.slice("s3://".length);
  }

  /** The values travel as an object that curate destroys. A run's properties would show them for months. */
  async submit(request: EraseRequest, wait: boolean): Promise<boolean> {
    const { Bucket, target } = this;
    const Key = `${this.prefixOf("requests")}${request.id}.json`;
    await atAws(target, () => this.s3.send(new PutObjectCommand({ Bucket, Key, Body: JSON.stringify(request) })));
    process.stderr.write(`Stored the request ${request.id}. Ctrl-C stops waiting for it, and does not withdraw it.\n`);
    const workflow = new Workflow(target);
    const runId = await workflow.startWhenFree();
    if (!wait) return false;
    const report = await workflow.follow(runId);
    if (report.outcome === "failed") process.stderr.write(`${renderReport(report)}\n`);
    return true;
  }

  ids(folder: JournalFolder): Promise<string[]> {
    const { Bucket } = this;
    const Prefix = this.prefixOf(folder);
    return atAws(this.target, async () => {
      const ids: string[] = [];
      for await (const { Contents = [] } of paginateListObjectsV2({ client: this.s3 }, { Bucket, Prefix })) {
        ids.push(...Contents.map(({ Key = "" }) => Key.slice(Prefix.length, -".json".length)));
      }
      return ids;
    });
  }

  read(folder: JournalFolder, id: string): Promise<string> {
    return atAws(this.target, () => textOf(this.s3, this.Bucket, `${this.prefixOf(folder)}${id}.json`));
  }

  private prefixOf(folder: JournalFolder): string {
    return `${prefixOf("erasures", this.feed.name)}${folder}/`;
  }
}

async function textOf(s3: S3Client, Bucket?: string, Key?: string): Promise<string> {
  const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key }));
  return (await Body?.transformToString()) ?? "";
}

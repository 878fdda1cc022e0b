/** Which folders, tables and secrets each job's role is granted. The statements themselves are in base/grants.ts. */
import type { Output } from "@pulumi/pulumi";
import { type Area, prefixOf, recognisedTextOf, type Stage } from "../../spec/lake/layout";
import { deletesTableOf, type Table, tablesOf } from "../../spec/lake/tables";
import { awsName } from "../../spec/stack/names";
import { streamFolders } from "../../spec/stack/streams";
import { termCountsTableOf, vectorsTableOf } from "../../spec/text/tables";
import { existingBucket } from "../base/bucket";
import {
  addObjects,
  destroyObjects,
  drainObjects,
  listObjects,
  manageObjects,
  readObjects,
  useTables,
} from "../base/grants";
import type { Statement } from "../base/policy";
import { arnOf } from "../base/site";
import type { PipelineContext } from "./context";
import type { StoredSecret } from "./secrets";

export const PERMISSIONS: Record<Stage, (context: PipelineContext) => Statement[]> = { ingest, curate, enrich };

const folders = ({ deployed }: PipelineContext, ...areas: Area[]): string[] =>
  areas.map((area) => prefixOf(area, deployed.feed.name));

const stateOf = ({ deployed }: PipelineContext, stage: Stage): string =>
  `${prefixOf("state", deployed.feed.name)}${stage}/`;

/** Folders of jobs/headwater/erasing/journal.py. Only curate can read the list of the erased, and its secret. */
const erasures = ({ deployed }: PipelineContext, ...names: string[]): string[] =>
  names.map((name) => `${prefixOf("erasures", deployed.feed.name)}${name}/`);

/** The ARN of the feed's workflow, or of one of its steps. */
const glueArn = ({ site, deployed }: PipelineContext, kind: string, ...step: string[]): Output<string> =>
  arnOf(site, "glue", `${kind}/${awsName(site.prefix, [deployed.feed.name, ...step])}`);

// This action takes no resource.
const READ_BOOKMARKS = { Action: ["glue:GetJobBookmark"], Resource: ["*"] };

const readSecrets = (secrets: (StoredSecret | undefined)[]): Statement[] =>
  secrets.flatMap((secret) => secret?.access ?? []);

function ingest(context: PipelineContext): Statement[] {
  const { site, lake, deployed, secrets } = context;
  const { source } = deployed;
  return [
    ...addObjects(site, lake.bucket, folders(context, "landing", "manifests")),
    ...(deployed.feed.source.keepLanded ? drainObjects(site, lake.bucket, folders(context, "landing")) : []),
    ...manageObjects(site, lake.bucket, [stateOf(context, "ingest")]),
    ...(source.kind === "stream"
      ? drainObjects(site, lake.bucket, Object.values(streamFolders(deployed.feed.name)))
      : []),
    ...(source.kind === "s3"
      ? readObjects(site, existingBucket(site, source.bucket, source.kmsKey), [source.prefix])
      : readSecrets(Object.values(secrets.sftp))),
    ...stopIdleRun(context),
  ];
}

/** What jobs/headwater/glue/idle.py asks before it stops the feed's workflow run. */
function stopIdleRun(context: PipelineContext): Statement[] {
  const { site, lake } = context;
  const onWorkflow = ["glue:GetWorkflowRunProperties", "glue:PutWorkflowRunProperties", "glue:StopWorkflowRun"];
  const each = (kind: string, steps: string[]): Output<string>[] => steps.map((step) => glueArn(context, kind, step));
  return [
    ...readObjects(site, lake.bucket, [stateOf(context, "curate"), stateOf(context, "enrich")]),
    ...listObjects(lake.bucket, folders(context, "erasures")),
    { Action: onWorkflow, Resource: [glueArn(context, "workflow")] },
    { Action: ["glue:GetJobRuns"], Resource: each("job", ["curate", "enrich"]) },
    { Action: ["glue:BatchGetCrawlers"], Resource: each("crawler", ["raw-crawler", "export-crawler"]) },
    READ_BOOKMARKS,
  ];
}

// This action takes no resource.
const TEXTRACT = { Action: ["textract:DetectDocumentText"], Resource: ["*"] };

function curate(context: PipelineContext): Statement[] {
  const { site, lake, deployed, secrets } = context;
  const { main, rejects, loads } = tablesOf(deployed.feed);
  const expiry = `${stateOf(context, "ingest")}expiry/`;
  return [
    ...readObjects(site, lake.bucket, [...folders(context, "landing", "manifests"), expiry]),
    ...manageObjects(site, lake.bucket, [stateOf(context, "curate"), ...folders(context, "erasures")]),
    ...destroyObjects(lake.bucket, erasures(context, "requests")),
    // An erasure's record names the folders that earlier versions of the feed have left.
    ...listObjects(lake.bucket, [...folders(context, "warehouse", "models", "exports"), stateOf(context, "enrich")]),
    ...useIcebergTables(context, [main, rejects, loads, deletesTableOf(deployed.feed)], "write"),
    { Action: ["glue:GetWorkflowRunProperties"], Resource: [glueArn(context, "workflow")] },
    READ_BOOKMARKS,
    ...readSecrets(Object.values(secrets.decryption)),
    ...readSecrets([secrets.hashKey]),
    ...(deployed.ocr ? [TEXTRACT, ...addObjects(site, lake.bucket, [recognisedTextOf(deployed.feed.name)])] : []),
  ];
}

// Comprehend's batch operations take no resource.
const COMPREHEND = { Action: ["comprehend:BatchDetectSentiment", "comprehend:BatchDetectKeyPhrases"], Resource: ["*"] };
const COMPREHEND_ON_TRIAL = { Action: ["comprehend:BatchDetectSentiment"], Resource: ["*"] };

function enrich(context: PipelineContext): Statement[] {
  const { site, lake, deployed, secrets } = context;
  const { main, rejects: _, loads, ...others } = tablesOf(deployed.feed);
  const privateTables = [vectorsTableOf(deployed.feed), termCountsTableOf(deployed.feed)];
  const textTables = [...Object.values(others), ...privateTables].filter((table) => table !== undefined);
  return [
    ...readObjects(site, lake.bucket, [...folders(context, "manifests"), stateOf(context, "curate")]),
    ...manageObjects(site, lake.bucket, [...folders(context, "models", "exports"), stateOf(context, "enrich")]),
    ...listObjects(lake.bucket, erasures(context, "curate")),
    ...addObjects(site, lake.bucket, erasures(context, "enrich")),
    ...useIcebergTables(context, [main, loads], "read"),
    ...useIcebergTables(context, textTables, "write"),
    READ_BOOKMARKS,
    ...(deployed.engine.name === "comprehend" ? [COMPREHEND] : []),
    ...(deployed.engine.trial === "comprehend" ? [COMPREHEND_ON_TRIAL] : []),
    ...readSecrets([secrets.azureKey]),
  ];
}

/** An Iceberg table is its catalog entry and its folder. */
function useIcebergTables(context: PipelineContext, tables: Table[], access: "read" | "write"): Statement[] {
  if (tables.length === 0) return [];
  const { site, lake, deployed } = context;
  const names = tables.map(({ name }) => name);
  const prefixes = names.map((name) => `${prefixOf("warehouse", deployed.feed.name)}${name}/`);
  const actions = access === "write" ? ["glue:GetTable", "glue:CreateTable", "glue:UpdateTable"] : ["glue:GetTable"];
  const objects = access === "write" ? manageObjects : readObjects;
  return [...useTables(site, lake.database, names, actions), ...objects(site, lake.bucket, prefixes)];
}

import type * as pulumi from "@pulumi/pulumi";
import { type Area, prefixOf, type Stage } from "../../spec/lake/layout";
import { type Table, tablesOf } from "../../spec/lake/tables";
import { existingBucket } from "../base/bucket";
import { addObjects, ownObjects, readObjects, useTables } from "../base/grants";
import type { Statement } from "../base/policy";
import type { PipelineContext } from "./context";
import { storeSecret } from "./secrets";

/** What sets one stage's job apart: what it may touch, and what it alone is told. */
export interface StageNeeds {
  access: Statement[];
  /** Its part of spec/jobs/settings.ts's Environment. */
  environment?: { origin?: pulumi.Input<object>; engine?: pulumi.Input<object> };
}

export const NEEDS: Record<Stage, (context: PipelineContext) => StageNeeds> = { ingest, curate, enrich };

const folders = ({ deployed }: PipelineContext, ...areas: Area[]): string[] =>
  areas.map((area) => prefixOf(area, deployed.feed.name));

const stateOf = ({ deployed }: PipelineContext, stage: Stage): string =>
  `${prefixOf("state", deployed.feed.name)}${stage}/`;

function ingest(context: PipelineContext): StageNeeds {
  const { site, lake, deployed } = context;
  const { source, feed } = deployed;
  const landing = [
    ...addObjects(site, lake.bucket, folders(context, "landing", "manifests")),
    ...ownObjects(site, lake.bucket, [stateOf(context, "ingest")]),
  ];
  if (source.kind === "s3") {
    return {
      access: [...landing, ...readObjects(site, existingBucket(site, source.bucket, source.kmsKey), [source.prefix])],
      environment: { origin: { kind: "s3", url: `s3://${source.bucket}/${source.prefix}` } },
    };
  }
  const credential = storeSecret(context, "sftp-credential", source.credential);
  const passphrase = source.passphrase && storeSecret(context, "sftp-passphrase", source.passphrase);
  const { kind, host, port, user, hostKey } = source;
  const server = { kind, host, port, user, path: feed.source.path, knownHosts: hostKey };
  return {
    access: [...landing, ...credential.access, ...(passphrase?.access ?? [])],
    environment: { origin: { ...server, credential: credential.ref, passphrase: passphrase?.ref } },
  };
}

function curate(context: PipelineContext): StageNeeds {
  const { site, lake, deployed } = context;
  const { main, rejects, loads } = tablesOf(deployed.feed);
  return {
    access: [
      ...readObjects(site, lake.bucket, folders(context, "landing", "manifests")),
      ...ownObjects(site, lake.bucket, [stateOf(context, "curate")]),
      ...tableAccess(context, [main, rejects, loads], "write"),
    ],
  };
}

function enrich(context: PipelineContext): StageNeeds {
  const { site, lake, deployed } = context;
  const { main, rejects: _, loads, ...textTables } = tablesOf(deployed.feed);
  const { azure, ...engine } = deployed.engine;
  const key = azure && storeSecret(context, "azure-key", azure.key);
  // Comprehend's batch operations take no resource.
  const comprehend = {
    Action: ["comprehend:BatchDetectSentiment", "comprehend:BatchDetectKeyPhrases"],
    Resource: ["*"],
  };
  return {
    access: [
      ...readObjects(site, lake.bucket, [...folders(context, "manifests"), stateOf(context, "curate")]),
      ...ownObjects(site, lake.bucket, [...folders(context, "models", "exports"), stateOf(context, "enrich")]),
      ...tableAccess(context, [main, loads], "read"),
      ...tableAccess(
        context,
        Object.values(textTables).filter((table) => table !== undefined),
        "write",
      ),
      ...(engine.name === "comprehend" ? [comprehend] : []),
      ...(key?.access ?? []),
    ],
    environment: { engine: { ...engine, azure: azure && { endpoint: azure.endpoint, key: key?.ref } } },
  };
}

/** An Iceberg table is its catalog entry and its folder. */
function tableAccess(context: PipelineContext, tables: Table[], access: "read" | "write"): Statement[] {
  if (tables.length === 0) return [];
  const { site, lake, deployed } = context;
  const names = tables.map(({ name }) => name);
  const prefixes = names.map((name) => `${prefixOf("warehouse", deployed.feed.name)}${name}/`);
  const actions = access === "write" ? ["glue:GetTable", "glue:CreateTable", "glue:UpdateTable"] : ["glue:GetTable"];
  const objects = access === "write" ? ownObjects : readObjects;
  return [...useTables(site, lake.database, names, actions), ...objects(site, lake.bucket, prefixes)];
}

import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { prefixOf, type Stage } from "../../spec/lake/layout";
import { awsName } from "../../spec/stack/names";
import { folderOfFeed, type JobCode, SCRATCH, SHARED } from "../artifacts";
import { manageObjects, probeFolders, publishAlerts, putMetrics, readObjects, writeLogs } from "../base/grants";
import { createLogGroup } from "../base/logs";
import type { Statement } from "../base/policy";
import { ServiceRole } from "../base/role";
import { GLUE, type PipelineContext } from "./context";
import { METRIC_NAMESPACE, uploadSettings } from "./job-settings";
import { PERMISSIONS } from "./permissions";

/** What follows from a job's kind, whatever its stage. */
interface Runtime {
  job: Omit<aws.glue.JobArgs, "roleArn" | "defaultArguments">;
  arguments: Record<string, pulumi.Input<string>>;
  access: Statement[];
}

export function createJob(context: PipelineContext, stage: Stage): { job: aws.glue.Job; role: ServiceRole } {
  const { site, lake, deployed, artifacts, parent } = context;
  const name = `${context.name}-${stage}`;
  const purpose = [deployed.feed.name, stage];
  const code = artifacts.codeOf(deployed, stage);
  const runtime = stage === "ingest" ? pythonShell(context, code) : spark(context, code, stage);
  const statements = [
    ...PERMISSIONS[stage](context),
    ...runtime.access,
    ...readObjects(site, lake.artifacts, [SHARED, folderOfFeed(deployed.feed.name)]),
    ...publishAlerts(site, lake.alertTopic),
    ...putMetrics([METRIC_NAMESPACE, "Glue"]),
  ];
  const tables = stage === "ingest" ? undefined : ({ database: lake.database, access: "write" } as const);
  const role = new ServiceRole(name, { site, purpose, service: GLUE, statements, tables }, { parent });
  const job = new aws.glue.Job(
    name,
    {
      name: awsName(site.prefix, purpose),
      roleArn: role.arn,
      ...runtime.job,
      defaultArguments: { ...runtime.arguments, "--settings": uploadSettings(context, stage) },
      // Bookmarks cannot be shared by two runs, and a retry would run outside the workflow's order.
      executionProperty: { maxConcurrentRuns: 1 },
      maxRetries: 0,
      timeout: deployed.timeoutMinutes,
      tags: site.tags,
    },
    { parent },
  );
  return { job, role };
}

/** Python Shell cannot install from S3 or import from a zip, so the entry script unpacks `--bundles` itself. */
function pythonShell({ site, deployed, network }: PipelineContext, { script, code, wheels }: JobCode): Runtime {
  const vpc = deployed.source.kind === "sftp" ? network : undefined;
  return {
    job: {
      command: { name: "pythonshell", pythonVersion: "3.9", scriptLocation: script },
      maxCapacity: deployed.ingestCapacity,
      jobRunQueuingEnabled: true,
      connections: vpc?.nodes.connections.map(({ name }) => name),
    },
    // Only the analytics set has boto3. Its key takes no dashes.
    arguments: { "library-set": "analytics", "--bundles": pulumi.interpolate`${code},${wheels}` },
    access: [
      ...writeLogs(site, ["/aws-glue/python-jobs/output", "/aws-glue/python-jobs/error"]),
      ...(vpc?.access ?? []),
    ],
  };
}

function spark(context: PipelineContext, { script, code, wheels }: JobCode, stage: Stage): Runtime {
  const { name, site, lake, deployed, parent } = context;
  const feed = deployed.feed.name;
  const scratch = `${SCRATCH}${feed}/${stage}/`;
  const logs = `/aws-glue/${site.prefix}/${feed}/${stage}`;
  const groups = ["output", "error"].map(
    (kind) => createLogGroup(`${name}-${stage}-${kind}`, site, `${logs}/${kind}`, parent).name,
  );
  const extensions = "spark.sql.extensions=org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions";
  return {
    job: {
      command: { name: "glueetl", pythonVersion: "3", scriptLocation: script },
      glueVersion: "6.0",
      workerType: deployed.workerType,
      numberOfWorkers: deployed.workers,
      executionClass: deployed.flex ? "FLEX" : "STANDARD",
      // At an account's quota a run then waits, where it would fail. Glue cannot queue Flex runs.
      jobRunQueuingEnabled: !deployed.flex,
    },
    arguments: {
      "--job-language": "python",
      "--job-bookmark-option": "job-bookmark-enable",
      "--datalake-formats": "iceberg",
      "--conf": pulumi.interpolate`${extensions} --conf spark.hadoop.fs.s3a.endpoint.region=${site.region}`,
      "--extra-py-files": code,
      "--additional-python-modules": wheels,
      "--python-modules-installer-option": "--no-index",
      "--TempDir": pulumi.interpolate`s3://${lake.artifacts.name}/${scratch}`,
      "--custom-logGroup-prefix": logs,
      ...(deployed.sparkMetrics && { "--enable-metrics": "true" }),
      ...(deployed.autoScaling && { "--enable-auto-scaling": "true" }),
    },
    access: [
      ...writeLogs(site, groups),
      ...manageObjects(site, lake.artifacts, [scratch]),
      ...probeFolders(site, lake.artifacts, [scratch]),
      ...probeFolders(site, lake.bucket, [prefixOf("manifests", feed)]),
    ],
  };
}

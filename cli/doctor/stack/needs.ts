/**
 * What a stack needs of its account. It is read from the resources that the project's program declares, and not from
 * the stack's file, so that settings which the program makes in code count too.
 */
import type { Declared } from "../../../infra/offline/evaluate";
import { UsageError } from "../../../spec/errors";
import { REFRESHES_A_DAY } from "../../../spec/stack/schema";

export interface FeedNeeds {
  name: string;
  workflow: string;
  /** The DPUs of its largest job. */
  dpus: number;
  /** By their names in the catalog. */
  views: string[];
  /** The name of the CloudFormation stack that holds its dashboard. */
  dashboardStack?: string;
  /** Its Firehose stream, and where that writes. */
  stream?: { name: string; bucket: string; prefix: string };
}

export interface Needs {
  prefix: string;
  database: string;
  glueVersion: string;
  feeds: FeedNeeds[];
  /** The lake's bucket, unless the stack makes its own. */
  existingLake?: string;
  /** The other buckets, the keys, and the secrets and parameters that the roles may use and the stack does not make. */
  sourceBuckets: string[];
  keys: string[];
  secrets: string[];
  makesKey: boolean;
  makesVpc: boolean;
  existingSubnets: string[];
  grantsInLakeFormation: boolean;
  quicksight?: { edition: "standard" | "enterprise"; owners: string[]; readers: string[] };
}

const DPUS_PER_WORKER: Record<string, number> = { "G.1X": 1, "G.2X": 2, "G.4X": 4, "G.8X": 8 };
const PRINCIPAL = /arn:aws[a-z-]*:quicksight:[a-z0-9-]+:\d{12}:(?:user|group)\/[^"]+/g;

const distinct = (items: string[]): string[] => [...new Set(items)].sort();
const ofType = (resources: Declared[], type: string): Declared[] =>
  resources.filter((resource) => resource.type.endsWith(`:${type}`));
const inputs = (resources: Declared[], type: string, input: string): string[] =>
  ofType(resources, type).flatMap((resource) => (resource.inputs[input] ? [String(resource.inputs[input])] : []));

export function needsOf(declared: Declared[]): Needs {
  const lakes = ofType(declared, "Headwater");
  if (lakes.length !== 1) {
    throw new UsageError(`The program declares ${lakes.length} Headwater components, and doctor checks exactly one.`);
  }
  const resources = declared.filter(({ urn }) => urn.includes("headwater:index:Headwater$"));
  const ownDatabases = ofType(resources, "CatalogDatabase").filter(({ parent }) => parent === lakes[0]?.urn);
  const subnets = ofType(resources, "Connection").map(
    (connection) => (connection.inputs.physicalConnectionRequirements as { subnetId: string }).subnetId,
  );
  const makesVpc = ofType(resources, "Eip").length > 0;
  return {
    prefix: inputs(resources, "Workgroup", "name")[0] ?? "",
    database: inputs(ownDatabases, "CatalogDatabase", "name")[0] ?? "",
    glueVersion: inputs(resources, "Job", "glueVersion")[0] ?? "",
    feeds: ofType(resources, "FeedServing").map((serving) => feedNeeds(resources, serving)),
    ...existingResources(resources, ofType(declared, "Bucket")),
    makesKey: ofType(resources, "Key").length > 0,
    makesVpc,
    existingSubnets: makesVpc ? [] : subnets,
    grantsInLakeFormation: declared.some(({ type }) => type.startsWith("aws:lakeformation/")),
    quicksight: quicksightNeeds(resources),
  };
}

function feedNeeds(resources: Declared[], serving: Declared): FeedNeeds {
  const name = serving.name.split("-").at(-1) ?? "";
  const served = resources.filter(({ parent }) => parent === serving.urn);
  const tagged = resources.filter((each) => (each.inputs.tags as Record<string, string>)?.["headwater:feed"] === name);
  const dpus = ofType(tagged, "Job").map(({ inputs: job }) =>
    Number(job.maxCapacity ?? Number(job.numberOfWorkers) * (DPUS_PER_WORKER[String(job.workerType)] ?? 1)),
  );
  return {
    name,
    workflow: inputs(tagged, "Workflow", "name")[0] ?? "",
    dpus: Math.max(...dpus),
    views: inputs(served, "CatalogTable", "name"),
    dashboardStack: inputs(served, "Stack", "name")[0],
    stream: ofType(tagged, "FirehoseDeliveryStream").map(streamNeeds)[0],
  };
}

function streamNeeds({ inputs: stream }: Declared): FeedNeeds["stream"] {
  const { bucketArn, prefix } = stream.extendedS3Configuration as { bucketArn: string; prefix: string };
  return { name: String(stream.name), bucket: bucketArn.split(":").at(-1) ?? "", prefix };
}

/** A role can use only what its policy names, so the policies list all that has to exist. */
function existingResources(
  resources: Declared[],
  declaredBuckets: Declared[],
): Pick<Needs, "existingLake" | "sourceBuckets" | "keys" | "secrets"> {
  const policies = inputs(resources, "RolePolicy", "policy").join();
  const named = (pattern: RegExp): string[] => distinct([...policies.matchAll(pattern)].map(([, name = ""]) => name));
  const own = [
    ...ofType(resources, "Key").map(({ name }) => `:key/${name}`),
    ...inputs(resources, "Parameter", "name").map((name) => `:parameter${name}`),
  ];
  const isExisting = (arn: string): boolean => !own.some((ending) => arn.endsWith(ending));
  const ownBuckets = inputs(declaredBuckets, "Bucket", "bucket");
  const buckets = named(/"arn:[\w-]+:s3:::([^"/]+)/g).filter((name) => !ownBuckets.includes(name));
  const hasOwnLake = ofType(resources, "Bucket").some(({ name }) => name.endsWith("-lake"));
  const existingLake = hasOwnLake ? undefined : buckets.find((name) => policies.includes(`:::${name}/warehouse/`));
  return {
    existingLake,
    sourceBuckets: buckets.filter((name) => name !== existingLake),
    keys: named(/"(arn:[\w-]+:kms:[^"]+)"/g).filter(isExisting),
    secrets: named(/"(arn:[\w-]+:(?:ssm|secretsmanager):[^"?]+)"/g).filter(isExisting),
  };
}

function quicksightNeeds(resources: Declared[]): Needs["quicksight"] {
  const [dataSource] = ofType(resources, "DataSource");
  if (!dataSource) return undefined;
  const owners = distinct(JSON.stringify(dataSource.inputs).match(PRINCIPAL) ?? []);
  const templates = [...inputs(resources, "Stack", "templateBody"), ...inputs(resources, "BucketObjectv2", "content")];
  // A template spells what is not ASCII as JSON's escapes.
  const viewers = (templates.join().match(PRINCIPAL) ?? []).map((arn): string => JSON.parse(`"${arn}"`));
  const environments = JSON.stringify(ofType(resources, "Function").map((lambda) => lambda.inputs.environment));
  const isStandard = environments.includes(`"DAILY_QUOTA":"${REFRESHES_A_DAY.standard}"`);
  return {
    edition: isStandard ? "standard" : "enterprise",
    owners,
    readers: distinct(viewers).filter((arn) => !owners.includes(arn)),
  };
}

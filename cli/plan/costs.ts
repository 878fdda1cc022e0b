import type { Declared } from "../../infra/offline/evaluate";
import { DEFAULT_OCR_DOLLARS_PER_RUN, DOLLARS_PER_PAGE } from "../../spec/feed/ocr";
import type { JobSettings } from "../../spec/jobs/settings";
import { runsAMonth } from "../../spec/stack/schedule";
import { dollarsPerText, isPaid, type PaidEngineName } from "../../spec/text/schema";
import { ASSUMED, PRICES } from "./prices";
import { byFeed, ofKind } from "./resources";
import { type Job, scheduleOf } from "./workflow";

export interface Cost {
  service: string;
  dollars: number;
  /** The setting that does without it. */
  savedBy?: string;
}

const SERVICES: Record<PaidEngineName, string> = { comprehend: "Comprehend", azure: "Azure AI Language" };

const ENCODING = "Glue, encoding texts";

const SAVED_BY: Record<string, string> = {
  "Glue crawlers": "crawl: false",
  "NAT gateway and address": "network.mode: none",
  [ENCODING]: "text.engine: local",
  Comprehend: "text.engine: local",
  "Azure AI Language": "text.engine: local",
  "Comprehend, on trial": "text.trial: false",
  "Azure AI Language, on trial": "text.trial: false",
  Textract: "format.ocr: skip",
  KMS: "kmsKey: false",
};

/** A month in which every run finds new files, by service, dearest first. */
export function monthlyCosts(resources: Declared[]): Cost[] {
  const count = (kind: string): number => ofKind(resources, kind).length;
  const items: [string, number][] = [
    ...[...byFeed(resources)].flatMap(([feed, own]) => (feed ? costsOfFeed(own) : [])),
    ["NAT gateway and address", count("awsx ec2 Vpc") * ASSUMED.hoursAMonth * (PRICES.natHour + PRICES.addressHour)],
    ["KMS", count("kms Key") * PRICES.keyMonth],
    ["CloudWatch alarms", count("cloudwatch MetricAlarm") * PRICES.alarmMonth],
  ];
  const totals = new Map<string, number>();
  for (const [service, dollars] of items) totals.set(service, (totals.get(service) ?? 0) + dollars);
  return [...totals]
    .filter(([, dollars]) => dollars > 0)
    .map(([service, dollars]) => ({ service, dollars: Math.round(dollars * 100) / 100, savedBy: SAVED_BY[service] }))
    .sort((a, b) => b.dollars - a.dollars);
}

/** What one run of a feed costs, in dollars. */
export interface RunCost {
  feed: string;
  runsAMonth: number;
  working: number;
  /** Of a run that ingest stops, since no step has anything to do. */
  idle: number;
}

export function runCosts(resources: Declared[]): RunCost[] {
  const rounded = (dollars: number): number => Math.round(dollars * 10_000) / 10_000;
  return [...byFeed(resources)]
    .filter(([feed]) => feed)
    .map(([feed, own]) => {
      const ingest = ofKind<Job>(own, "glue Job").find(({ name }) => name.endsWith("-ingest"));
      const idle = ((ingest?.inputs.maxCapacity ?? 0) * ASSUMED.minutes.idle * PRICES.dpuHour.other) / 60;
      const working = workingRun(own).reduce((sum, [, dollars]) => sum + dollars, 0);
      return { feed, runsAMonth: Math.round(runsOf(own)), working: rounded(working), idle: rounded(idle) };
    });
}

function runsOf(resources: Declared[]): number {
  const schedule = scheduleOf(resources);
  return schedule ? runsAMonth(schedule) : ASSUMED.manualRuns;
}

function costsOfFeed(resources: Declared[]): [string, number][] {
  const runs = runsOf(resources);
  const monthly = workingRun(resources).map(([service, dollars]): [string, number] => [service, dollars * runs]);
  const streamedGigabytes = (ASSUMED.streamedRecords * ASSUMED.billedKilobytesPerRecord) / 2 ** 20;
  const streams = ofKind(resources, "kinesis FirehoseDeliveryStream").length;
  return [
    ...monthly,
    ["Athena", pacedRefreshes(resources) * refreshOf(resources)],
    ["Firehose", streams * streamedGigabytes * PRICES.streamedGigabyte],
    ["S3", ASSUMED.gigabytesPerFeed * PRICES.storedGigabyte],
  ];
}

/** How often a month a feed is refreshed by its schedule alone. 0 where its runs set off its refreshes. */
function pacedRefreshes(resources: Declared[]): number {
  const [schedule] = ofKind<{ scheduleExpression: string }>(resources, "scheduler Schedule");
  const followsRuns = ofKind(resources, "cloudwatch EventRule").some(({ name }) => name.endsWith("-refresh"));
  return schedule && !followsRuns ? runsAMonth(schedule.inputs.scheduleExpression) : 0;
}

const refreshOf = (resources: Declared[]): number =>
  (ofKind(resources, "quicksight DataSet").length * ASSUMED.gigabytesPerRefresh * PRICES.scannedTerabyte) / 1000;

function workingRun(resources: Declared[]): [string, number][] {
  const crawl = (ASSUMED.crawlerDpus * ASSUMED.minutes.crawl * PRICES.dpuHour.other) / 60;
  return [
    ...ofKind<Job>(resources, "glue Job").map(({ name, inputs }): [string, number] => [
      "Glue jobs",
      jobRun(name, inputs),
    ]),
    ["Glue crawlers", ofKind(resources, "glue Crawler").length * crawl],
    ["Athena", pacedRefreshes(resources) ? 0 : refreshOf(resources)],
    [ENCODING, encodingCost(resources)?.neural ?? 0],
    ...paidEngines(resources),
    ...textract(resources),
  ];
}

function jobRun(name: string, job: Job): number {
  return costOfHours(job, ASSUMED.minutes[name.split("-").at(-1) as keyof typeof ASSUMED.minutes] / 60);
}

function costOfHours(job: Job, hours: number): number {
  if (job.maxCapacity) return job.maxCapacity * hours * PRICES.dpuHour.other;
  const dpus = (job.numberOfWorkers ?? 0) * dpusPerWorker(job);
  return dpus * hours * PRICES.dpuHour[job.executionClass === "FLEX" ? "flex" : "spark"];
}

const dpusPerWorker = (job: Job): number => Number(job.workerType?.replace(/\D/g, ""));

/** What a run's new texts cost with the neural engine, and what the same texts would cost with Comprehend. */
export function encodingCost(resources: Declared[]): { texts: number; neural: number; comprehend: number } | undefined {
  const settings = settingsOf(resources, "enrich");
  const job = ofKind<Job>(resources, "glue Job").find(({ name }) => name.endsWith("-enrich"))?.inputs;
  if (!settings?.encoder || !job) return undefined;
  const texts = ASSUMED.textsPerRun * (settings.engine.name === "neural" ? 1 : (settings.feed.text?.trial?.share ?? 0));
  // One worker is the driver, and a DPU has four cores.
  const cores = ((job.numberOfWorkers ?? 2) - 1) * dpusPerWorker(job) * 4;
  const seconds = (texts * ASSUMED.charactersPerText) / ASSUMED.charactersPerCoreSecond / cores;
  const comprehend = texts * dollarsPerText("comprehend", ASSUMED.charactersPerText);
  return { texts, neural: costOfHours(job, seconds / 3600), comprehend };
}

function settingsOf(resources: Declared[], stage: string): JobSettings | undefined {
  const objects = ofKind<{ key: string; content: string }>(resources, "s3 BucketObjectv2");
  const settings = objects.find(({ inputs }) => inputs.key.endsWith(`/${stage}.json`));
  return settings && JSON.parse(settings.inputs.content);
}

function textract(resources: Declared[]): [string, number][] {
  const ocr = settingsOf(resources, "curate")?.ocr;
  if (!ocr) return [];
  const cap = ocr.maxDollarsPerRun ?? DEFAULT_OCR_DOLLARS_PER_RUN;
  return [["Textract", Math.min(cap, ASSUMED.scannedPagesPerRun * DOLLARS_PER_PAGE)]];
}

/** The feed's own engine is served first, and a trial gets what that leaves of the cap. */
function paidEngines(resources: Declared[]): [string, number][] {
  const settings = settingsOf(resources, "enrich");
  if (!settings) return [];
  const { engine, feed } = settings;
  const { name, trial, maxDollarsPerRun = Number.POSITIVE_INFINITY } = engine;
  const uncapped = (paid: PaidEngineName): number =>
    ASSUMED.textsPerRun * dollarsPerText(paid, ASSUMED.charactersPerText);
  const own = isPaid(name) ? Math.min(maxDollarsPerRun, uncapped(name)) : 0;
  const costs: [string, number][] = isPaid(name) ? [[SERVICES[name], own]] : [];
  if (!isPaid(trial)) return costs;
  // A trial asks for the sentiment and not for the key phrases, which is half the price.
  const tried = ((feed.text?.trial?.share ?? 0) * uncapped(trial)) / 2;
  return [...costs, [`${SERVICES[trial]}, on trial`, Math.min(maxDollarsPerRun - own, tried)]];
}

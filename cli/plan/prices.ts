/** List prices in US dollars in us-east-1, and what the estimate takes for granted. */

const PRICES_AS_OF = "December 2026";

export const PRICES = {
  dpuHour: { spark: 0.308, flex: 0.203, other: 0.44 },
  natHour: 0.045,
  addressHour: 0.005,
  keyMonth: 1,
  alarmMonth: 0.1,
  storedGigabyte: 0.023,
  scannedTerabyte: 5,
  streamedGigabyte: 0.029,
};

export const ASSUMED = {
  minutes: { ingest: 2, curate: 3, enrich: 5, crawl: 10, idle: 2 },
  crawlerDpus: 2,
  manualRuns: 30,
  textsPerRun: 1000,
  charactersPerText: 500,
  charactersPerCoreSecond: 5000,
  scannedPagesPerRun: 100,
  gigabytesPerFeed: 10,
  gigabytesPerRefresh: 0.1,
  streamedRecords: 1_000_000,
  billedKilobytesPerRecord: 5,
  hoursAMonth: 730,
};

const { minutes } = ASSUMED;
const { dpuHour } = PRICES;

export const ASSUMPTIONS = [
  `List prices in us-east-1 as of ${PRICES_AS_OF}. A DPU-hour is $${dpuHour.spark} for Spark, $${dpuHour.flex} on ` +
    `Flex, and $${dpuHour.other} for Python Shell and crawlers.`,
  `The month's total takes every run to be a working one, in which ingest takes ${minutes.ingest} minutes, curate ${minutes.curate} and enrich ` +
    `${minutes.enrich}, on all their workers. A crawl bills its ${minutes.crawl}-minute minimum on ` +
    `${ASSUMED.crawlerDpus} DPUs.`,
  `An idle run is ingest alone, for ${minutes.idle} minutes: it finds that no step has anything to do, and stops the run.`,
  `A feed without a schedule runs ${ASSUMED.manualRuns} times a month. A feed stores ${ASSUMED.gigabytesPerFeed} GB, ` +
    `and each refresh of a view scans ${ASSUMED.gigabytesPerRefresh} GB.`,
  `A paid engine scores ${ASSUMED.textsPerRun} new texts of ${ASSUMED.charactersPerText} characters per run, ` +
    "within the spending cap. A trial scores its share of them.",
  `The neural engine encodes the same texts, at ${ASSUMED.charactersPerCoreSecond} characters a second on each core.`,
  `Textract reads ${ASSUMED.scannedPagesPerRun} pages per run, within its own cap.`,
  `A stream takes ${ASSUMED.streamedRecords.toLocaleString("en-US")} records a month. Firehose bills each as at least ` +
    `${ASSUMED.billedKilobytesPerRecord} KB, at $${PRICES.streamedGigabyte} a GB.`,
  "Left out: QuickSight's subscription and SPICE capacity, your own queries, data through NAT, logs and metrics.",
];

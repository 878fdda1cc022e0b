/** Compares a stack's settings with what is deployed, before any resource is touched. */
import * as pulumi from "@pulumi/pulumi";
import { describeFault } from "../../spec/faults";
import { adoptionFaults, changeFaults, type Deployed, type Wanted } from "../../spec/stack/changes";
import type { Stack } from "../../spec/stack/schema";
import { removedStreamFaults } from "../../spec/stack/streams";
import { isPlanning } from "../base/planning";
import type { Site } from "../base/site";
import { refuse } from "./refuse";
import { retainedLake } from "./retained";

export { deployedLake, HEADWATER_TYPE } from "./deployed";
export { readState } from "./state";

export interface Change {
  site: Site;
  stack: Stack;
  deployed: Promise<Deployed>;
  /** The feeds' main tables. */
  tables: string[];
  /** The feeds that have a stream. */
  streams: string[];
}

/** Resolves if the change is safe. Otherwise it fails, with every reason and the way forward. */
export function checkChange(
  name: string,
  { site, stack, deployed, tables, streams }: Change,
  parent: pulumi.Resource,
): pulumi.Output<void> {
  const { prefix, account, region } = site;
  const { bucket, kmsKey, previousKmsKeys, network, adopt } = stack;
  const settings = { prefix, account, region, bucket, kmsKey, previousKmsKeys, network, adopt };
  return (pulumi.output(settings) as unknown as pulumi.Output<Wanted>).apply(async (wanted) => {
    if (isPlanning()) return; // A plan has no state, and a made-up account.
    const lake = await deployed;
    const faults = [...changeFaults(lake, wanted), ...removedStreamFaults(lake.streams ?? [], streams, site.stack)];
    if (!lake.database) faults.push(...adoptionFaults(await retainedLake(wanted, lake, tables, parent), wanted));
    const lines = faults.map((fault) => `stack ${site.stack}: ${describeFault(fault)}`);
    if (lines.length > 0) await refuse(name, lines.join("\n"));
  });
}

/** What follows in a stack from a feed's being a stream. */
import type { Fault } from "../faults";
import { awsName } from "./names";
import { runsADay } from "./schedule";
import { type QuickSightSettings, REFRESHES_A_DAY } from "./schema";

export const streamName = (prefix: string, feed: string): string => awsName(prefix, [feed], 64);

/**
 * Where Firehose writes in the lake's bucket. Ingest empties both folders. They lie outside landing/, whose copies
 * may expire, since an object that no run has collected is the only copy.
 */
export const streamFolders = (feed: string): { data: string; failed: string } => ({
  data: `streams/${feed}/data/`,
  failed: `streams/${feed}/failed/`,
});

/** Each leaves some of the edition's daily quota for retries, and for refreshes by hand. */
const PACED_REFRESHES = { enterprise: "cron(0 * * * ? *)", standard: "cron(0 0/4 * * ? *)" };

/** For a stream that runs more often than SPICE may be refreshed: the schedule that takes the place of its runs. */
export function pacedRefresh(schedule: string, { edition, refreshSchedule }: QuickSightSettings): string | undefined {
  const fits = runsADay(schedule) + runsADay(refreshSchedule) <= REFRESHES_A_DAY[edition];
  return fits ? undefined : PACED_REFRESHES[edition];
}

/** A stream as Pulumi's state records it. */
export interface DeployedStream {
  feed: string;
  urn: string;
}

/** Deleting a stream deletes what it has buffered, and no job would collect what it has written. */
export function removedStreamFaults(deployed: DeployedStream[], wanted: string[], stack: string): Fault[] {
  return deployed
    .filter(({ feed }) => !wanted.includes(feed))
    .map(({ feed, urn }) => ({
      path: [],
      message:
        `the stream of the feed ${feed} would be deleted, with the records that it holds. To keep it, restore the ` +
        "feed's name and its source.stream. To give it up, stop its producers, wait 15 minutes, and run:" +
        `\n  headwater start ${feed} --stack ${stack} --watch` +
        `\n  pulumi state unprotect '${urn}'` +
        `\n  pulumi destroy --target '${urn}' --target-dependents`,
    }));
}

/**
 * How many ingestions a stack runs at once. Each is an Athena query, and Athena refuses queries beyond a quota for the
 * account and region. This leaves some of even a small quota to the people who query.
 */
const STACK_INGESTIONS = 12;

/** All feeds may refresh at the same time, in invocations that know nothing of each other, so each has a fixed share. */
export const ingestionsPerFeed = (feedCount: number): number =>
  Math.max(1, Math.floor(STACK_INGESTIONS / Math.max(1, feedCount)));

/** Works through the items in order, with at most `limit` of them under way. The results are in the items' order. */
export async function mapWithLimit<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, worker: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items.entries();
  const workers = Array.from({ length: limit }, async (_, worker) => {
    for (const [index, item] of queue) results[index] = await work(item, worker);
  });
  await Promise.all(workers);
  return results;
}

import { UsageError } from "../../spec/errors";
import { needsHashKey } from "../../spec/feed/masks";
import type { Feed } from "../../spec/feed/schema";
import type { SecretRef } from "../../spec/jobs/settings";

const VARIABLE = "HEADWATER_HASH_KEY";

/** Where a local job finds the key of `mask: hash`, for a feed that needs one. */
export function localHashKey(feed: Feed): SecretRef | undefined {
  if (!needsHashKey(feed)) return undefined;
  if (!process.env[VARIABLE]) {
    throw new UsageError(
      `${feed.name} has a column with mask: hash, and ${VARIABLE} is not set. Set it to the key that the lake was ` +
        "loaded with. For a new lake, make one with `openssl rand -hex 32`, and keep it.",
    );
  }
  return { store: "env", name: VARIABLE };
}

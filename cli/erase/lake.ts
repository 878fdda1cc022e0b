import type { Feed } from "../../spec/feed/schema";

/** What curate is asked. jobs/headwater/curate/request.py reads it. */
export interface EraseRequest {
  version: 1;
  id: string;
  column: string;
  values: string[];
  isPreview: boolean;
}

/** The folders of erasures/<feed>/ that the command reads. jobs/headwater/erasing/journal.py describes them. */
export type JournalFolder = "requests" | "previews" | "pending" | "curate" | "enrich";

/** One feed in a lake, on this machine or on a stack. */
export interface ErasableLake {
  readonly feed: Pick<Feed, "name" | "columns">;
  readonly hasEnrich: boolean;
  /** Has the request carried out. Without `wait`, a deployed run is only started. Gives whether it has ended. */
  submit(request: EraseRequest, wait: boolean): Promise<boolean>;
  ids(folder: JournalFolder): Promise<string[]>;
  read(folder: JournalFolder, id: string): Promise<string>;
  /** How to see to an erasure that is not finished. */
  readonly remedy: string;
}

import { type Fault, fault, stringsAt, valuesAt } from "../faults";

/** These choose among a server's files, and wait for them. A stream's objects are all whole, and all taken. */
const FOR_FILES = ["include", "exclude", "doneMarker", "settleSeconds", "recheck", "legacyAlgorithms"];

/** Whether a feed has one source, and what a stream asks of the rest of it. Runs on unchecked input. */
export function streamFaults(input: unknown): Fault[] {
  const given = (setting: string): boolean => valuesAt(input, setting).some(({ value }) => value !== undefined);
  const refused = (setting: string, remedy: string): Fault[] =>
    given(setting) ? valuesAt(input, setting).map((found) => fault(found, remedy)) : [];
  const [stream] = stringsAt(input, "source.stream");
  if (!stream) {
    const [source] = valuesAt(input, "source");
    const lacksPath = typeof source?.value === "object" && !given("source.path") && !given("source.stream");
    const remedy = "Set it to a folder on the SFTP server or to s3://bucket/prefix, or set source.stream.";
    return lacksPath ? [fault({ path: ["source", "path"], value: undefined }, remedy)] : [];
  }
  const needsKey = "A stream delivers some records twice, so it needs a key. Set key to what identifies a record.";
  const snapshots = stringsAt(input, "load.mode").filter(({ value }) => value === "snapshot");
  return [
    ...refused("source.path", "A feed has a path or a stream, and not both. Remove one."),
    ...FOR_FILES.flatMap((name) => refused(`source.${name}`, "It does not apply to a stream. Remove it.")),
    ...(stringsAt(input, "key.*").length > 0 ? [] : [fault(stream, needsKey)]),
    ...snapshots.map((mode) => fault(mode, "A stream's object holds only a few minutes' records. Use merge.")),
  ];
}

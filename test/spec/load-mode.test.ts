import { resolveFeed } from "../../spec/feed/load";
import type { FeedInput } from "../../spec/feed/schema";
import { jobSettings } from "../../spec/jobs/settings";

const feed = (settings: Partial<FeedInput>) =>
  resolveFeed({ name: "f", source: { path: "/" }, columns: { id: "int", region: "string" }, ...settings });

test.each<[Partial<FeedInput>, RegExp]>([
  [{ load: { mode: "snapshot" } }, /load\.mode: .* Set key too/],
  [{ key: ["id"], load: { mode: "append" } }, /load\.mode: .* without a key/],
  [{ key: ["id"], load: { scope: ["region"] } }, /load\.scope: .* Set mode: snapshot/],
  [{ key: ["id"], load: { mode: "snapshot", scope: ["regoin"] } }, /Did you mean region/],
  [{ load: { deleteWhen: { column: "op", oneOf: ["D"] } } }, /load\.deleteWhen: .* needs a key/],
  [{ load: { mode: "append", maxShrink: 0.5 } }, /load\.maxShrink: .* removes nothing/],
])("%j is refused", (settings, message) => {
  expect(() => feed(settings)).toThrow(message);
});

test("a change of the load settings gives held files another try", () => {
  const digest = (maxShrink: number) =>
    jobSettings(feed({ load: { maxShrink } }), { lake: "", engine: { name: "local" } }).feedDigest;
  expect(digest(0.5)).not.toBe(digest(0.9));
});

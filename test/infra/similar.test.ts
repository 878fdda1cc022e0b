import { requirementsOf } from "../../infra/artifacts/wheels";
import { resolveFeed } from "../../spec/feed/load";
import { declared, feed, ofType, one, settingsOf } from "./support";

test("a feed with similar and no text gets an enrich job that may write its table, and its graph is not crawled", async () => {
  const orders = feed("orders", {
    similar: { item: "body", by: "id" },
    exports: { graph: { format: "neptune" }, all: {} },
  });
  const stack = await declared({ feeds: [orders] });
  const policy = (step: string) =>
    JSON.stringify(ofType(stack, "RolePolicy").find(({ name }) => name.includes(step)).inputs);
  expect(settingsOf(stack, "enrich").tables.similar.name).toBe("orders_similar");
  expect(policy("enrich")).toMatch(/table\/\w+\/orders_similar.*warehouse\/orders\/orders_similar\//);
  expect(requirementsOf({ feed: resolveFeed(orders), engine: { name: "local" } }, "enrich")).toEqual(["spark"]);
  expect(one(stack, "Crawler", "export-crawler").inputs.s3Targets).toEqual([
    { path: expect.stringMatching(/exports\/orders\/all\/$/) },
  ]);
  expect(policy("export-crawler")).not.toContain("graph");
});

import { feed, PRINCIPAL } from "../infra/support";
import { Rehearsal, states } from "./rehearsal";

const rehearsal = new Rehearsal(() => {
  const orders = feed("orders", {
    source: rehearsal.sourceOf("orders"),
    columns: { customer: "bigint", product: "string" },
    similar: { item: "product", by: "customer" },
    exports: { graph: { format: "neptune" } },
  });
  return rehearsal.declare({ feeds: [orders], quicksight: { principals: [PRINCIPAL] } });
});

test("a feed without text gets its similar items, its graph and its refresh, with no call denied", async () => {
  rehearsal.deliver("orders", "may.csv", "customer,product\n1,tent\n1,stove\n2,tent\n2,stove\n3,kettle\n");
  const nodes = await rehearsal.run("orders");
  expect(rehearsal.denied()).toEqual([]);
  expect(states(nodes).sort()).toEqual(
    ["curate", "enrich", "ingest", "raw-crawler"].map((name) => [name, "SUCCEEDED"]),
  );
  expect(await rehearsal.rows('item, "similar", shared', "orders_similar")).toEqual([
    ["stove", "tent", 2],
    ["tent", "stove", 2],
  ]);
  expect(nodes.enrich.log).toContainEqual(
    expect.objectContaining({ message: "Export graph: wrote 4 of the graph's 4 parts" }),
  );
  const refreshed = ["similar_items", "load_health"].map((view) =>
    expect.objectContaining({ dataSetId: expect.stringContaining(view), status: "refreshed" }),
  );
  expect(nodes.enrich.effects).toEqual([{ outcomes: expect.arrayContaining(refreshed) }]);
});

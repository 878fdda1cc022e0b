import { feed } from "../infra/support";
import { logged, Rehearsal, states } from "./rehearsal";
import type { NodeRun } from "./workflow";

const rehearsal = new Rehearsal(() => {
  const columns = { id: "int", body: "string" } as const;
  const text = { column: "body", engine: "neural" } as const;
  const reviews = feed("reviews", { source: rehearsal.sourceOf("reviews"), columns, key: ["id"], text });
  return rehearsal.declare({ feeds: [reviews], crawl: false });
});
const { deliver, run, rows, denied } = rehearsal;

// Enough text for two tasks, in two languages that the lexicon cannot read.
const KINDS = [
  "注文した商品は壊れていて、問い合わせにも返事がありません。本当にがっかりしました。二度と買いません。",
  "Die Lieferung kam früher als erwartet und die Qualität ist hervorragend. Ich bin begeistert und bestelle gerne wieder.",
];
const REVIEWS = Array.from({ length: 180 }, (_, id) => `${id},${KINDS[id % 2]} (${id})`);

describe("a night with the neural engine", () => {
  let nodes: Record<string, NodeRun>;
  beforeAll(async () => {
    deliver("reviews", "reviews.csv", ["id,body", ...REVIEWS].join("\n"));
    nodes = await run("reviews");
  });

  test("scores every text from the built artifacts, with no package index and no Hub", async () => {
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual(["ingest", "curate", "enrich"].map((name) => [name, "SUCCEEDED"]));
    expect(logged(nodes.enrich, "encoding").texts).toBe(REVIEWS.length);
    expect(await rows("id, engine, sentiment", "reviews_text")).toEqual(
      REVIEWS.map((_, id) => [id, "neural", id % 2 ? "POSITIVE" : "NEGATIVE"]),
    );
  });

  test("the next night is idle, since ingest knows the same model", async () => {
    const { ingest } = await run("reviews", { through: "ingest" });
    expect(logged(ingest, "idle")).toBeDefined();
  });

  if (process.env.REHEARSAL_CLUSTER) {
    test("each executor loads the encoder, once", () => {
      const [, enrich] = rehearsal.cluster.timesLogged("Loading the encoder");
      expect(enrich).toEqual([1, 1]);
    });
  }
});

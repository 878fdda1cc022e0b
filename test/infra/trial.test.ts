import { localEngine } from "../../cli/local/engine";
import { monthlyCosts } from "../../cli/plan/costs";
import type { HeadwaterArgs } from "../../infra";
import { resolveFeed } from "../../spec/feed/load";
import { declared, fullFeed, ofType, settingsOf } from "./support";

const azure = { endpoint: "https://acme.test", key: "the key" };
const trying = (engine: string, own = "local") => fullFeed("notes", { engine: own, trial: { engine, share: 0.1 } });

async function deployed(feed: ReturnType<typeof trying>, text: HeadwaterArgs["text"] = {}) {
  const stack = await declared({ feeds: [feed], text });
  const costs = monthlyCosts(stack.resources).filter(({ service }) => /Comprehend|Azure/.test(service));
  return {
    policy: JSON.stringify(ofType(stack, "RolePolicy").find(({ name }) => name.includes("enrich")).inputs),
    engines: ["ingest", "enrich"].map((job) => settingsOf(stack, job).engine),
    costs: Object.fromEntries(costs.map(({ service, dollars }) => [service, dollars])),
  };
}

describe("a stack", () => {
  test("lets a trial ask Comprehend for sentiment alone, and prices that", async () => {
    const { policy, engines, costs } = await deployed(trying("comprehend"), { azure });
    expect(policy.match(/comprehend:\w+|azure-key/g)).toEqual(["comprehend:BatchDetectSentiment"]);
    // Ingest must see the same engines as enrich, or it would never find a run idle.
    expect(engines).toMatchObject(Array(2).fill({ name: "local", trial: "comprehend" }));
    expect(costs).toEqual({ "Comprehend, on trial": 1.5 });
  });

  test("gives a trial Azure's key, and what the feed's engine leaves of the cap", async () => {
    const { policy, costs } = await deployed(trying("azure", "comprehend"), { azure, maxDollarsPerRun: 1.05 });
    expect(policy).toContain("azure-key");
    expect(costs).toEqual({ Comprehend: 30, "Azure AI Language, on trial": 1.5 });
  });

  test("grants nothing to a trial that it switches off", async () => {
    const { policy, engines, costs } = await deployed(trying("azure"), { azure, trial: false });
    expect(policy).not.toContain("azure-key");
    expect([engines[1], costs]).toEqual([{ name: "local" }, {}]);
  });

  test("asks for the key that a trial needs", async () => {
    await expect(deployed(trying("azure"))).rejects.toThrow("text.azure.key");
  });
});

test.each([
  ["local", "comprehend", {}, "local", undefined],
  ["local", "comprehend", { engine: "local" }, "local", undefined],
  ["local", "comprehend", { engine: "comprehend" }, "local", "comprehend"],
  ["azure", "comprehend", { trial: true }, "local", "comprehend"],
  ["comprehend", "azure", { engine: "comprehend" }, "comprehend", undefined],
  ["comprehend", "local", { engine: "comprehend" }, "comprehend", "local"],
] as const)("a laptop with %s, a trial of %s and %j uses %s and %s", (own, tried, options, name, trial) => {
  const write = jest.spyOn(process.stderr, "write").mockReturnValue(true);
  const engine = localEngine(resolveFeed(trying(tried, own)), options);
  const isTold = write.mock.calls.join().includes("leaving out the trial");
  write.mockRestore();
  expect([engine.name, engine.trial, isTold]).toEqual([name, trial, trial === undefined]);
});

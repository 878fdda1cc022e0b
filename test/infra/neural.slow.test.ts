import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { localEngine } from "../../cli/local/engine";
import { monthlyCosts } from "../../cli/plan/costs";
import { renderPlan } from "../../cli/plan/render";
import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import { declared, fullFeed, ofType, settingsOf } from "./support";

const uploads = (stack: Awaited<ReturnType<typeof declared>>) =>
  ofType(stack, "BucketObjectv2")
    .map(({ inputs }) => inputs.key.split("/").at(-1))
    .filter((name) => /neural|model/.test(name));

describe("a stack", () => {
  test("gives the model and its packages to a feed that uses them, and prices that beside Comprehend", async () => {
    const stack = await declared({ feeds: [fullFeed("notes", { engine: "neural" })], timeoutMinutes: 90 });
    expect(uploads(stack).sort()).toEqual(["model.zip", "spark-text-neural.gluewheels.zip"]);
    const { encoder } = settingsOf(stack, "enrich");
    expect(encoder).toMatchObject({ location: expect.stringMatching(/^s3:.*\/model\.zip$/), minutesPerRun: 60 });
    // 1,000 texts of 500 characters take 25 seconds on one executor's four cores, and two DPUs are billed.
    expect(renderPlan("dev", stack.resources)).toContain("$0.0043 for 1000 texts. Comprehend would take $1.0000.");
    expect(monthlyCosts(stack.resources)).toContainEqual(
      expect.objectContaining({ service: "Glue, encoding texts", dollars: 0.13 }),
    );
  });

  test.each([
    ["the feed's trial", { trial: { engine: "neural" } }, {}, 2],
    ["the stack's choice", {}, { engine: "neural" }, 2],
    ["a stack that overrides the feed", { engine: "neural" }, { engine: "local" }, 0],
  ] as const)("bundles by %s", async (_, own, text, count) => {
    expect(uploads(await declared({ feeds: [fullFeed("notes", own)], text }))).toHaveLength(count);
  });
});

test("a laptop runs a feed's neural engine unasked, since it is free", () => {
  expect(localEngine(resolveFeed(fullFeed("notes", { engine: "neural" })), {}).name).toBe("neural");
});

test("a model is a folder from the feed's file, or else a name on the Hub", () => {
  const folder = mkdtempSync(join(tmpdir(), "headwater-"));
  mkdirSync(join(folder, "models/mine"), { recursive: true });
  const resolved = (model: string) => {
    writeFileSync(join(folder, "notes.yaml"), JSON.stringify(fullFeed("notes", { model })));
    return loadFeeds([join(folder, "notes.yaml")])[0].feed.text.model;
  };
  const folders = ["models/mine", "./models/absent", "mine"];
  expect(folders.map(resolved)).toEqual(folders.map((each) => join(folder, each)));
  expect(resolved("acme/encoder-v1.5@e8f8c21")).toBe("acme/encoder-v1.5@e8f8c21");
  expect(() => resolved("s3://models/mine")).toThrow(/text\.model.*or a folder on this machine/);
  rmSync(folder, { recursive: true });
});

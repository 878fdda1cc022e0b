// What was written against a release keeps working. Adding passes; removing, renaming or narrowing fails.
// The records in surface/records/ come from scripts/record-surface.mjs, and are never edited.
import { join } from "node:path";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";
import { Build } from "./surface/build";
import { RELEASES } from "./surface/released";
import { deploymentOf } from "./surface/resources";
import { breaksIn } from "./surface/shape";

const today = new Build(packagePath());

describe.each(RELEASES)("since %s", (_, released) => {
  const { folder, write } = workspace();
  beforeAll(() => {
    for (const [path, text] of Object.entries(released.feeds.files)) write(path, text);
  });

  test("the package keeps its entry points and exported values", () => {
    expect(today.entryPoints()).toMatchObject(released.package.entryPoints);
  });

  test("every command keeps its arguments and flags", () => {
    expect(breaksIn("headwater", released.commands, today.commands(), "given")).toEqual([]);
  });

  test("a feed and a stack keep their settings", () => {
    expect([
      ...breaksIn("feed", released.settings.feed, today.feedSettings(), "given"),
      ...breaksIn("stack", released.settings.stack, today.stackSettings(), "given"),
    ]).toEqual([]);
  });

  test.each(Object.entries(released.feeds.feeds))("%s keeps its digest, tables, views and columns", (path, feed) => {
    expect(today.feed(join(folder, path))).toMatchObject(feed);
  });

  test.each(released.stacks)("the stack $stack keeps its resources' URNs and names, and its outputs", async (stack) => {
    const feeds = stack.feeds.map((path) => join(folder, path));
    const { names, renamed, outputs } = await deploymentOf(today, { ...stack, feeds });
    const breaks = Object.entries(stack.names).flatMap(([urn, name]) => {
      const now = names[renamed[urn] ?? urn];
      if (now === undefined) return [`${urn} is gone. If it was renamed, give it an alias.`];
      return now === name ? [] : [`${urn} was named "${name}" in AWS, and is now "${now}".`];
    });
    expect(breaks).toEqual([]);
    expect(outputs).toMatchObject(stack.outputs);
  });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rememberFeed } from "../../cli/local-lake";
import { resolveFeed } from "../../spec/feed/load";
import { workspace } from "../workspace";

const { folder, headwater } = workspace();

test("a view that fails is marked, fails the command, and spares the others", () => {
  const views = { broken: { columns: { n: "int" }, sql: "SELECT n FROM absent", chart: { type: "table" } } };
  const feed = resolveFeed({ name: "f", source: { path: "/" }, columns: { n: "int" }, views } as never);
  rememberFeed(join(folder, "other"), feed);
  const { status, stderr } = headwater("report", "--lake", "other", "--out", "other.html");
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("In the view f_broken: There is no table or view absent"),
  ]);
  expect(readFileSync(join(folder, "other.html"), "utf8")).toMatch(/class="warning">In the view f_broken.*No rows/s);
});

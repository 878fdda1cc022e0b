import { join } from "node:path";
import { filesHolding } from "../byte-search";
import { workspace } from "../workspace";

const { folder, write, headwater } = workspace();
const ANN = "ann@example.org";
const erase = (...args: string[]) => headwater("erase", "people", "--lake", "lake", ...args);

test("without a terminal, erase asks nothing, and leaves the value only in landing/", () => {
  write(
    "feeds/people.yaml",
    "name: people\nsource: { path: / }\ncolumns: { id: int, email: string, name: { type: string, mask: redact } }\nkey: [id]",
  );
  write("drop/a.csv", `id,email\n1,${ANN}\n2,bob@example.org\n`);
  expect(headwater("run", "people", "--from", "drop", "--settle", "0").status).toBe(0);
  write("lake/logs/spark-20260101T000000000Z.log", `an error that quotes ${ANN}`);

  expect(erase("--column", "emial", "--value", ANN)).toMatchObject({
    status: 2,
    stderr: "people declares no column emial. Did you mean email?\n",
  });

  expect(erase("--column", "name", "--value", "Ann")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("mask"),
  });

  const { status, stdout, stderr } = erase("--column", "email", "--value", ANN);
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining("erasing 1 row of people") });
  expect(stdout).toMatch(/^people: erased at .*^people +1$.*^landing\/people\/ +you set source.keepLanded$/ms);
  expect(stdout + stderr).not.toContain(ANN);
  expect(filesHolding(join(folder, "lake"), [ANN])).toEqual([expect.stringMatching(/^landing\//)]);
  expect(headwater("query", "--format", "csv", "SELECT id FROM people").stdout.trim().split(/\s+/)).toEqual([
    "id",
    "2",
  ]);
  expect(JSON.parse(erase("--records", "--json").stdout)).toMatchObject([
    { status: "erased", column: "email", values: 1, rows: { people: 1, people_rejects: 0 } },
  ]);
});

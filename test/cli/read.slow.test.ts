import { workspace } from "../workspace";

const { write, headwater } = workspace();

beforeEach(() => {
  const columns = "{ id: bigint, name: string, region: { type: string, fromPath: '^(\\w+)[./]' } }";
  write("feed.yaml", `name: people\nsource: { path: / }\nmaxRejectRate: 0.4\ncolumns: ${columns}\n`);
  write("north.csv", "Title\nid,name\n9007199254740993,\u001b[2JAda\nx,Bo\n3,Cy\n");
});

test("rows, rejects and notes are shown, with nothing that a terminal would act on", () => {
  const { status, stdout } = headwater("read", "feed.yaml", "north.csv");
  expect(status).toBe(0);
  expect(stdout).toContain("north.csv would load. Rows: 3 read, 1 rejected.\n  Left out 1 line above the header.");
  expect(stdout).toMatch(/9007199254740993 +\\u001b\[2JAda +north/);
  expect(stdout).toMatch(/2 +id: "x" is not a number +x,Bo/);
});

test("JSON keeps a long number whole, and the limit cuts the rows shown and not those counted", () => {
  const { stdout } = headwater("read", "feed.yaml", "north.csv", "--json", "--limit", "1", "--as", "south/a.csv");
  expect(stdout).toContain('"id":9007199254740993');
  expect(JSON.parse(stdout)).toMatchObject({ status: "loaded", rows_read: 3, rows: [{ region: "south" }] });
});

test("a held file ends with the status of a run that holds one", () => {
  write("other.csv", "a,b\n1,2\n");
  const held = { status: 3, stdout: expect.stringContaining("would be held. None of the feed's columns") };
  expect(headwater("read", "feed.yaml", "other.csv")).toMatchObject(held);
  expect(headwater("read", "feed.yaml", "absent.csv").status).toBe(2);
});

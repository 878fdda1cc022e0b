// The whole way with real parts, in the quick tier: an SFTP server, the command, Spark, Iceberg and a query.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { developmentPython } from "../../cli/toolchain";
import { serving } from "../../demo/server";
import { workspace } from "../workspace";

const { folder, write, headwater } = workspace();

const FEED = `
name: shops
source: { path: /, settleSeconds: 0 }
columns: { id: int, review: string }
key: [id]
maxRejectRate: 0.5
text: { column: review }
`;

test("a file on the demo's server becomes scored rows, and the server's keys end with it", async () => {
  write("served/shops/a.csv", "id,review\n1,Fine\n2,Awful service\nx,No id\n1,I love this shop\n");
  write("shops.yaml", FEED);
  const key = await serving(developmentPython(), join(folder, "served"), async ({ url, identity, knownHosts }) => {
    const login = ["--from", `${url}/shops`, "--identity", identity, "--known-hosts", knownHosts];
    const fetched = headwater("run", "shops.yaml", ...login, "--lake", "lake", "--only", "ingest");
    expect(fetched).toMatchObject({ status: 0, stdout: expect.stringContaining("1 landed") });
    const loaded = headwater("run", "shops.yaml", ...login, "--lake", "lake");
    expect(loaded).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("4 read, 2 loaded, 1 superseded, 1 rejected"),
    });
    return identity;
  });
  expect(existsSync(key)).toBe(false);

  const sql = "SELECT id, review, sentiment FROM shops JOIN shops_text USING (id) ORDER BY id";
  expect(JSON.parse(headwater("query", "--format", "json", sql).stdout)).toEqual([
    { id: 1, review: "I love this shop", sentiment: "POSITIVE" },
    { id: 2, review: "Awful service", sentiment: "NEGATIVE" },
  ]);
});

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { startSshd } from "../rehearsal/sshd";
import { FEED, notesWorkspace, RUN } from "./notes-feed";

const { folder, write, headwater, withEnv, inBackground } = notesWorkspace();

describe("a feed's life on a laptop", () => {
  test("without Java the files land, and one line says what to install", () => {
    const { status, stderr } = withEnv({ JAVA_HOME: join(folder, "nowhere") }, ...RUN);
    expect(status).toBe(1);
    expect(stderr.trim().split("\n").at(-1)).toMatch(/^Java was not found. Install Java 17/);
  });

  test("of two runs at once, one loads the files and reports the held one", async () => {
    const runs = await Promise.all([inBackground(...RUN), inBackground(...RUN)]);
    expect(runs.map(({ status }) => status).sort()).toEqual([0, 3]);
    expect(runs.find(({ status }) => status === 3)?.stdout).toBe(
      [
        "notes: done, but a file was held",
        "  files  0 landed, 1 loaded, 1 held",
        "  rows   3 read, 2 loaded, 0 superseded, 1 rejected",
        "  held   unclear.csv",
        "  The table notes_rejects says why each row was rejected.\n",
      ].join("\n"),
    );
    expect(headwater("query", "--format", "csv", "SELECT count(*) AS n FROM notes").stdout).toMatch(/^n\s+2\s+$/);
  });

  test("a run with nothing new needs no Java", () => {
    const logs = readdirSync(join(folder, "lake/logs"));
    const { status, stdout } = withEnv({ JAVA_HOME: join(folder, "nowhere") }, ...RUN, "--json");
    expect([status, JSON.parse(stdout)]).toMatchObject([0, { feed: "notes", status: "done", rows_read: 0 }]);
    expect(readdirSync(join(folder, "lake/logs"))).toEqual(logs);
  });

  test("status shows the last loads, held files and reject reasons", () => {
    const { stdout } = headwater("status", "notes", "--lake", "lake");
    expect(stdout).toMatch(/good\.csv +loaded +3 +2 +0 +1 +0 +0 +loaded +\d{8}T\d{9}Z\n/);
    expect(stdout).toMatch(/Held files\nunclear\.csv: "01\/02\/2024" in day .* Set format\.dateOrder/);
    expect(stdout).toMatch(/id: type +1 +id: "x" is not a number/);
    expect(headwater("status", "note", "--lake", "lake")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/Did you mean notes/),
    });
  });

  test("a replay rebuilds the table for a changed feed, and query reads it", () => {
    write("feeds/notes.yaml", `${FEED}key: [id]\nformat: {dateOrder: dmy}\npartitionBy: [year(day)]\n`);
    expect(headwater("replay", "notes", "--lake", "lake", "--rebuild").status).toBe(0);
    expect(JSON.parse(headwater("query", "--format", "json", "SELECT id, day FROM notes ORDER BY 1").stdout)).toEqual([
      { id: 1, day: "2024-01-31" },
      { id: 2, day: "2024-02-01" },
    ]);
  });
});

test("doctor prints the host key's line and, once that is pinned, the feed's files", async () => {
  const { sftp, close } = await startSshd(folder);
  process.env.HEADWATER_SFTP_PASSPHRASE = sftp.passphrase;
  const from = `sftp://${sftp.user}@${sftp.host}:${sftp.port}${folder}/drop`;
  const doctor = () =>
    inBackground("doctor", "notes", "--from", from, "--identity", "client_key", "--known-hosts", "hosts");
  write("hosts", "");
  const unknown = await doctor();
  write("hosts", unknown.stdout.trim().split("\n").at(-1)?.trim() ?? "");
  const known = await doctor();
  close();
  expect(unknown).toMatchObject({ status: 1, stdout: expect.stringContaining(sftp.hostKey.split(" ")[1]) });
  expect(known.status).toBe(0);
  expect(known.stdout).toMatch(
    /2 would be picked up\n +good\.csv \(36 bytes\)\n +unclear\.csv.*\nok +Ignored .*\n +notes\.txt/,
  );
});

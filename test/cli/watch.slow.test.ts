import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { packagePath } from "../../spec/package";
import { FEED, notesWorkspace, RUN } from "./notes-feed";

const { folder, write, headwater } = notesWorkspace();

function startWatch() {
  const args = [packagePath("bin/headwater.js"), ...RUN, "--watch", "--json"];
  const child = spawn(process.execPath, args, { cwd: folder, env: process.env, detached: true });
  const [results, progress] = [child.stdout, child.stderr].map((it) => createInterface(it)[Symbol.asyncIterator]());
  return {
    child,
    nextResult: async () => JSON.parse((await results.next()).value),
    /** The lines of progress until the watch waits again. */
    async nextProgress(): Promise<string> {
      const lines: string[] = [];
      while (!lines.at(-1)?.startsWith("watching")) {
        const { done, value } = await progress.next();
        if (done) throw new Error(`The watch ended:\n${lines.join("\n")}`);
        lines.push(value);
      }
      return lines.join("\n");
    },
  };
}

/** The processes that run now, without those that have ended and wait to be collected. */
function processes(): { pid: number; parent: number; command: string }[] {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat=,comm="], { encoding: "utf8" }).trim().split("\n");
  const rows = lines.map((line) => line.trim().split(/\s+/)).filter(([, , state]) => !state.startsWith("Z"));
  return rows.map(([pid, parent, , command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

function descendants(pid: number, all = processes()): typeof all {
  return all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...descendants(child.pid, all)]);
}

const ids = () => JSON.parse(headwater("query", "--format", "json", "SELECT DISTINCT id FROM notes ORDER BY 1").stdout);

test("a feed that is faulty from the start ends the command", () => {
  write("broken.yaml", "name: broken\n");
  expect(headwater("run", "broken.yaml", "--from", "drop", "--watch").status).toBe(2);
});

describe("a watch", () => {
  let watch: ReturnType<typeof startWatch>;
  const jvms = () => descendants(watch.child.pid).filter(({ command }) => command.endsWith("java"));
  beforeAll(() => {
    watch = startWatch();
  });
  afterAll(() => void watch.child.kill());

  test("runs at once, and other commands read the lake meanwhile", async () => {
    expect(await watch.nextProgress()).toContain("starting Spark");
    expect(await watch.nextResult()).toMatchObject({ status: "held", rows_loaded: 2 });
    expect(ids()).toEqual([{ id: 1 }]);
    expect(headwater(...RUN).status).toBe(0);
  });

  test("loads a new file, in the same session", async () => {
    const before = jvms();
    write("more.csv", "id,day\n3,2024-03-31\n");
    execFileSync("mv", ["more.csv", "drop"], { cwd: folder });
    await watch.nextProgress();
    expect(await watch.nextResult()).toMatchObject({ status: "done", rows_loaded: 1 });
    expect([before.length, jvms()]).toEqual([1, before]);
  });

  const edit = (feed: string) => {
    write("edited.yaml", feed);
    execFileSync("mv", ["edited.yaml", "feeds/notes.yaml"], { cwd: folder });
  };

  test("reports a faulty edit, and follows the next", async () => {
    edit(`${FEED}format: {dateOrder: sideways}\n`);
    expect(await watch.nextProgress()).toMatch(/notes\.yaml:5: format\.dateOrder/);
    edit(`${FEED}format: {dateOrder: dmy}\n`);
    expect(await watch.nextProgress()).not.toContain("starting Spark");
    expect(await watch.nextResult()).toMatchObject({ status: "done", files_loaded: 1 });
    expect(ids()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  });

  test("starts another session for a run that finds its own dead", async () => {
    process.kill(jvms()[0].pid, "SIGKILL");
    write("more.csv", "id,day\n4,2024-03-31\n");
    execFileSync("mv", ["more.csv", "drop/last.csv"], { cwd: folder });
    expect(await watch.nextResult()).toMatchObject({ status: "failed" });
    expect(await watch.nextResult()).toMatchObject({ status: "done", rows_loaded: 1 });
  });

  test("leaves nothing running after Ctrl-C", async () => {
    const started = descendants(watch.child.pid).map(({ pid }) => pid);
    expect(started.length).toBeGreaterThanOrEqual(2);
    process.kill(-watch.child.pid, "SIGINT"); // As a terminal does, to the whole group.
    expect(await once(watch.child, "close")).toEqual([0, null]);
    expect(processes().filter(({ pid }) => started.includes(pid))).toEqual([]);
  });
});

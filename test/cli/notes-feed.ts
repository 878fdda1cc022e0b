import { execFile, spawnSync } from "node:child_process";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const BIN = packagePath("bin/headwater.js");
export const FEED =
  "name: notes\nsource: {path: /out, include: ['*.csv']}\ncolumns: {id: int, day: date}\nmaxRejectRate: 0.5\n";
export const RUN = ["run", "notes", "--from", "drop", "--settle", "0"];

/** A workspace with the feed `notes`, and a drop folder with a file that loads, one that is held and one to ignore. */
export function notesWorkspace() {
  const { folder, write, headwater } = workspace();

  const withEnv = (env: object, ...args: string[]) =>
    spawnSync(process.execPath, [BIN, ...args], { cwd: folder, env: { ...process.env, ...env }, encoding: "utf8" });

  const inBackground = (...args: string[]) =>
    new Promise<{ status: unknown; stdout: string }>((resolve) => {
      const options = { cwd: folder, env: process.env };
      execFile(process.execPath, [BIN, ...args], options, (error, stdout) =>
        resolve({ status: error?.code ?? 0, stdout }),
      );
    });

  beforeAll(() => {
    write("feeds/notes.yaml", FEED);
    write("drop/good.csv", "id,day\n1,2024-01-31\n1,2024-01-31\nx,\n");
    write("drop/unclear.csv", "id,day\n2,01/02/2024\n");
    write("drop/notes.txt", "");
  });

  return { folder, write, headwater, withEnv, inBackground };
}

import { createHash } from "node:crypto";
import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";

/**
 * Changes when a file in or below `path` comes, goes, moves or is written to, unless it is in the folder `except`.
 * It is made by looking, since network drives and containers' mounts send no notice of a change.
 */
export async function fingerprintOf(path: string, except: string): Promise<string> {
  const hash = createHash("sha256");
  const visited = new Set([await realpath(except).catch(() => except)]);

  async function visit(at: string): Promise<void> {
    try {
      const found = await stat(at);
      if (!found.isDirectory()) return void hash.update(JSON.stringify([at, found.size, found.mtimeMs, found.ctimeMs]));
      const real = await realpath(at);
      if (visited.has(real)) return;
      visited.add(real);
      for (const name of (await readdir(at)).sort()) await visit(join(at, name));
    } catch (error) {
      hash.update(String(error)); // The run says what is wrong, and another follows once that changes.
    }
  }

  await visit(path);
  return hash.digest("hex");
}

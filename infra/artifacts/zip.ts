import { createHash } from "node:crypto";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { zipSync } from "fflate";
import { cacheFolder } from "../../spec/package";
import { isPlanning } from "../base/planning";

export type Files = Record<string, Uint8Array>;

/** A file to upload. The same digest always means the same contents. */
export interface BuiltFile {
  name: string;
  digest: string;
  path: string;
}

export function digestOf(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex").slice(0, 16);
}

/** The same files give the same bytes on any machine. Zip keeps local time, hence a local date. */
export function reproducibleZip(files: Files): Uint8Array {
  const inOrder = Object.entries(files).sort(([a], [b]) => (a < b ? -1 : 1));
  return zipSync(Object.fromEntries(inOrder), { level: 0, mtime: new Date(2020, 0, 1), os: 3, attrs: 0o100644 << 16 });
}

/** A zip in the cache, made on first use. A plan only names it. */
export function cachedZip(name: string, digest: string, contents: () => Files): BuiltFile {
  const path = join(cacheFolder(), "artifacts", digest, name);
  if (!isPlanning() && !existsSync(path)) {
    const zip = reproducibleZip(contents());
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, zip);
    renameSync(`${path}.${process.pid}`, path);
  }
  return { name, digest, path };
}

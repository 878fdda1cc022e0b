import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { basename, dirname, join, relative, resolve } from "node:path";
import { UsageError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import type { Origin, SecretRef, SftpOrigin } from "../../spec/jobs/settings";

export interface Login {
  identity?: string;
  knownHosts?: string;
}

const PASSWORD = "HEADWATER_SFTP_PASSWORD";
const PASSPHRASE = "HEADWATER_SFTP_PASSPHRASE";
const FORMS = "Use a folder, a file, sftp://USER@HOST:PORT/PATH or s3://BUCKET/PREFIX.";

/** What `--from` means, and the feed's source rules as they apply there. */
export function sourceAt(
  from: string,
  source: Feed["source"],
  options: Login & { lake?: string },
): { origin: Origin; source: Feed["source"] } {
  if (from.startsWith("s3://")) return { origin: { kind: "s3", url: from }, source };
  if (from.startsWith("sftp://")) return { origin: sftpOrigin(from, source.path, options), source };
  if (/^\w+:\/\//.test(from)) throw new UsageError(`--from cannot read ${from.split(":")[0]}:// addresses. ${FORMS}`);
  const path = resolve(from);
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) {
    const only = { include: [literally(basename(path))], exclude: ["*/*"] };
    return { origin: { kind: "folder", path: dirname(path) }, source: { ...source, ...only } };
  }
  const exclude = [...source.exclude, ...lakeWithin(path, options.lake)];
  return { origin: { kind: "folder", path }, source: { ...source, exclude } };
}

/** A pattern that matches this name alone. */
export const literally = (name: string): string => name.replace(/[[*?]/g, "[$&]");

function lakeWithin(folder: string, lake: string | undefined): string[] {
  const inside = lake === undefined ? ".." : relative(folder, lake);
  if (inside === "") throw new UsageError("--from and --lake are the same folder. Give the lake a folder of its own.");
  return inside.split("/")[0] === ".." ? [] : [`${literally(inside)}/*`];
}

function sftpOrigin(address: string, feedPath: string, { identity, knownHosts }: Login): SftpOrigin {
  // Taken apart by hand, since a URL parser would cut a folder's name at ? or #.
  const [, user, host, port = "22", path] =
    /^sftp:\/\/(?:([^/]+)@)?([^/:[]+|\[[\da-f:]+\])(?::(\d{1,5}))?(\/.*)?$/i.exec(address) ?? [];
  if (user?.includes(":")) throw new UsageError(`Keep the password out of --from, and put it in ${PASSWORD}.`);
  if (!host || Number(port) > 65_535) throw new UsageError(`--from is not an SFTP address. ${FORMS}`);
  const defaultHosts = join(homedir(), ".ssh", "known_hosts");
  const hostsFile = knownHosts ? existing(knownHosts, "--known-hosts") : [defaultHosts].find(existsSync);
  return {
    kind: "sftp",
    host: host.replace(/[[\]]/g, ""),
    port: Number(port),
    user: user ? unescaped(user) : userInfo().username,
    path: path ? unescaped(path).replace(/^\/~(\/|$)/, "./") : feedPath,
    knownHosts: hostsFile ? readFileSync(hostsFile, "utf8") : "",
    credential: identity ? { store: "file", name: existing(identity, "--identity") } : variable(PASSWORD),
    passphrase: variable(PASSPHRASE),
    password: identity ? variable(PASSWORD) : undefined,
  };
}

function unescaped(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part; // Its percent sign is meant as one.
  }
}

function existing(file: string, flag: string): string {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`${flag}: there is no file ${file}.`);
  return resolve(file);
}

const variable = (name: string): SecretRef | undefined => (process.env[name] ? { store: "env", name } : undefined);

import type { Feed } from "../../spec/feed/schema";
import { jobSettings } from "../../spec/jobs/settings";
import { type Login, sourceAt } from "../local/origin";
import { answerOf } from "../python";
import { printable } from "../terminal";
import type { Finding } from "./machine";

/** jobs/headwater/local/probe.py writes it. */
interface Probe {
  hostKey?: string;
  software?: string;
  cipher?: string;
  habits?: string[];
  error?: string;
  ready?: { path: string; size: number }[];
  unmarked?: string[];
  ignored?: string[];
  unreadable?: Record<string, string>;
}

const SHOWN = 20;

const sizeText = (size: number): string => (size ? `${size.toLocaleString("en")} bytes` : "empty, or no size given");

function listing(subject: string, isFine: boolean, what: string, items: string[]): Finding[] {
  const rest = items.length > SHOWN ? [`and ${items.length - SHOWN} more`] : [];
  const lines = [`${items.length} ${what}`, ...items.slice(0, SHOWN).map(printable), ...rest];
  return items.length > 0 ? [{ subject, isFine, text: lines.join("\n") }] : [];
}

function serverFindings({ hostKey, software = "", cipher, habits }: Probe): Finding[] {
  if (!hostKey) return [];
  const unusual = habits?.length === 0 ? ["Its listing shows nothing unusual."] : (habits ?? []);
  const untested = "No file was opened, so whether it hands files over only once, or limits open files, is not known.";
  const lines = [`${software}, with the cipher ${cipher}`, ...unusual, untested];
  return [
    { subject: "Connection", isFine: true, text: "logged in" },
    { subject: "Host key", isFine: true, text: `known; the line to pin is\n${hostKey}` },
    { subject: "Server", isFine: true, text: lines.map(printable).join("\n") },
  ];
}

export async function checkSource(feed: Feed, from: string, login: Login): Promise<Finding[]> {
  const { origin, source } = sourceAt(from, feed.source, login);
  const settings = jobSettings({ ...feed, source }, { lake: "", origin, engine: { name: "local" } });
  const probe = await answerOf<Probe>("local.probe", settings);
  const { hostKey, error, ready = [], unmarked = [], ignored = [], unreadable = {} } = probe;
  const server = serverFindings(probe);
  if (error) return [...server, { subject: hostKey ? "Files" : "Connection", isFine: false, text: error }];
  const files = ready.map(({ path, size }) => `${path} (${sizeText(size)})`);
  const refused = Object.entries(unreadable).map(([path, reason]) => `${path}: ${reason}`);
  return [
    ...server,
    ...(files.length > 0 ? [] : [{ subject: "Files", isFine: true, text: "none would be picked up" }]),
    ...listing("Files", true, "would be picked up", files),
    ...listing("Waiting", true, `without the marker ${source.doneMarker}`, unmarked),
    ...listing("Ignored", true, "by source.include, source.exclude or a temporary name", ignored),
    ...listing("Unreadable", false, "to be made readable, or listed in source.exclude", refused),
  ];
}

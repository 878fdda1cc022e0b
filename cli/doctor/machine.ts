import { findPython } from "../../infra/toolchain/python";
import { VisibleError } from "../../spec/errors";
import { findJava } from "../toolchain/java";
import type { Finding } from "./finding";

export type { Finding };

function finding(subject: string, find: () => { executable: string; version: string }): Finding {
  try {
    const { executable, version } = find();
    return { subject, isFine: true, text: `${version} (${executable})` };
  } catch (error) {
    if (!(error instanceof VisibleError)) throw error;
    return { subject, isFine: false, text: error.message };
  }
}

function findNode(): { executable: string; version: string } {
  const version = process.versions.node;
  const [major = 0, minor = 0] = version.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 12)) throw new VisibleError(`${version} is too old. Install Node 22.`);
  return { executable: process.execPath, version };
}

export const checkMachine = (): Finding[] => [
  finding("Node", findNode),
  finding("Python", findPython),
  finding("Java", findJava),
];

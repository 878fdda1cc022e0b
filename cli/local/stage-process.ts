import { type ChildProcessByStdio, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { endOf, stoppedEarly } from "../python";
import type { Python } from "../toolchain";
import type { JobEvent } from "./outcome";

const DONE = "headwater: done";

/** jobs/headwater/local/stages.py, which stays up and carries out orders one after another. */
export class StageProcess {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly lines: AsyncIterator<string>;
  private readonly ended: Promise<unknown>;
  private unanswered = 0;

  constructor({ executable, env }: Python) {
    this.child = spawn(executable, ["-m", "headwater.local.stages"], { env, stdio: ["pipe", "pipe", "inherit"] });
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    this.ended = endOf(this.child);
  }

  send(order: object): void {
    this.child.stdin.write(`${JSON.stringify(order)}\n`);
    this.unanswered += 1;
  }

  /** What the stages log, until every order has been carried out. */
  async *events(): AsyncGenerator<JobEvent> {
    while (this.unanswered > 0) {
      const { done, value: line } = await this.lines.next();
      if (done) throw stoppedEarly(await this.ended);
      if (line === DONE) this.unanswered -= 1;
      // The JVM shares this stream, and may put in a word of its own.
      else if (line.startsWith('{"time"')) yield JSON.parse(line);
    }
  }

  /** Lets it carry out its orders, and waits until it and its JVM have ended. */
  async finish(): Promise<void> {
    this.child.stdin.end();
    await this.ended;
  }

  /** Ends it at once, which every stage survives, and waits until its JVM has followed. */
  async stop(): Promise<void> {
    this.child.kill();
    await this.ended;
  }
}

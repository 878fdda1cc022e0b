import type { Command } from "commander";

/** The options that say where a feed's files are, and how to log in there. */
export function withSource(command: Command): Command {
  return command
    .option("--from <source>", "a folder, a file, sftp://USER@HOST:PORT/PATH or s3://BUCKET/PREFIX")
    .option(
      "--identity <key>",
      "the private key, with or without HEADWATER_SFTP_PASSWORD (default: your agent and keys)",
    )
    .option("--known-hosts <file>", "the host keys to trust (default: ~/.ssh/known_hosts)");
}

import { readFileSync } from "node:fs";
import { zipSync } from "fflate";
import { parse } from "yaml";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const { write, headwater } = workspace();
const printed = (name: string) => readFileSync(packagePath("test/jobs/documents/pdfs", `${name}.pdf`));

/** Drafts a feed for a file, and reads the file with it. */
function draftAndRead(name: string, content: Uint8Array) {
  write(name, content as unknown as string);
  const { status, stdout, stderr } = headwater("init", name);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  write("feed.yaml", stdout);
  return { feed: parse(stdout), read: JSON.parse(headwater("read", "feed.yaml", name, "--json").stdout) };
}

test("the draft for a PDF analyses its paragraphs in their language, and has no key", () => {
  const { feed, read } = draftAndRead("survey.pdf", printed("chromium-japanese"));
  expect(feed).toMatchObject({
    name: "survey",
    source: { include: ["*.pdf"] },
    text: { column: "text", language: "ja" },
  });
  expect([feed.key, feed.format]).toEqual([undefined, undefined]);
  expect(read.rows[0]).toMatchObject({ page: 1, paragraph: 1, text: "調査の結果" });
  expect(headwater("check", "feed.yaml").status).toBe(0);
});

test("the draft for an archive of PDFs tells them apart", () => {
  const { read } = draftAndRead("a.zip", zipSync({ "a.pdf": printed("groff-columns") }));
  expect(read.rows[0]).toMatchObject({ text: "What passengers told us", member: "a.pdf" });
});

test("the draft for a PDF without sound text names Textract, which read does not call", () => {
  const garbled = printed("libreoffice-plain").toString("latin1").replaceAll("/ToUnicode", "/NoUnicode");
  const { feed, read } = draftAndRead("scan.pdf", Buffer.from(garbled, "latin1"));
  expect(feed).toMatchObject({ format: { ocr: "textract" }, text: { language: "auto" } });
  expect(read.held).toContain("It waits for Amazon Textract to read 4 pages");
});

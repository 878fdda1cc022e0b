import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { valuesOf } from "../../cli/erase/values";
import { workspace } from "../workspace";

const { folder } = workspace();

function fromFile(content: string | Buffer): string[] {
  writeFileSync(join(folder, "values.txt"), content);
  return valuesOf({ values: join(folder, "values.txt") });
}

test.each([
  ["UTF-8", Buffer.from("Zoë\n\na,b\nZoë\n")],
  ["a spreadsheet's UTF-8", Buffer.from("\ufeffZoë\r\na,b\r\n")],
  ["PowerShell's UTF-16", Buffer.from("\ufeffZoë\r\na,b\r\n", "utf16le")],
])("a file of values is read in %s", (_, content) => {
  expect(fromFile(content)).toEqual(["Zoë", "a,b"]);
});

test("values that would match nobody, or everybody, are refused", () => {
  expect(() => fromFile(Buffer.from("Zoë\n", "latin1"))).toThrow("is not plain text in UTF-8");
  expect(() => fromFile(" \n")).toThrow("is empty");
  expect(() => valuesOf({ values: join(folder, "absent") })).toThrow("ENOENT");
  expect(() => valuesOf({ value: ["ann", ""] })).toThrow("--value is empty");
  expect(() => valuesOf({})).toThrow("Say whom to erase");
});

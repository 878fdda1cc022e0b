import { resolveFeed } from "../../spec/feed/load";
import type { FeedInput } from "../../spec/feed/schema";

const feed = (settings: object) => () =>
  resolveFeed({ name: "f", source: { path: "/" }, columns: { a: "string" }, ...settings } as FeedInput);

test.each([
  [{ format: { separator: "\\x01" } }, /needs double quotes/],
  [{ format: { ignore: ["(?=x)"] } }, /without look-around/],
  [{ columns: { a: { type: "date", format: "DD/MM/YYYY" } } }, /strptime's codes/],
  [{ columns: { a: { type: "string", format: "%Y" } } }, /does not apply to string/],
  [{ columns: { a: { type: "string", at: "9-3" } } }, /first and last character/],
  [{ columns: { a: { type: "string", at: 1 }, b: "int" } }, /columns\.b.*Set at here too/],
  [{ columns: { a: "string", b: { type: "string", fromPath: "day=" } } }, /in parentheses/],
  [{ columns: { a: { type: "string", fromPath: "(.)" } } }, /Every column has fromPath/],
])("%j is refused", (settings, message) => {
  expect(feed(settings)).toThrow(message);
});

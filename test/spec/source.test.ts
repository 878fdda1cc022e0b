import { source } from "../../spec/feed/source";

const keepLanded = (text: string) => source.safeParse({ path: "/", keepLanded: text });

test("keepLanded is a duration, whose unit may not be mistaken for months", () => {
  expect(["90 minutes", "2d"].map((text) => keepLanded(text).data?.keepLanded)).toEqual([5400, 172_800]);
  expect(keepLanded("6m").error?.issues[0].message).toContain("could be minutes or months");
  expect(keepLanded("6 months").success).toBe(false);
});

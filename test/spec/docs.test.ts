import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "yaml";
import { resolveFeed } from "../../spec/feed/load";
import { feedSchema } from "../../spec/feed/schema";
import { packagePath } from "../../spec/package";

const PAGES = ["README.md", ...readdirSync(packagePath("docs")).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith(".md"),
);
const textOf = (page: string): string => readFileSync(packagePath(page), "utf8");

const feeds = PAGES.flatMap((page) =>
  [...textOf(page).matchAll(/```yaml\n(.*?)```/gs)]
    .map(([, yaml]) => [page, parse(yaml)])
    .filter(([, shown]) => !Object.keys(shown).every((key) => key.startsWith("headwater:"))),
);

/** An example without a name shows only part of a feed, and this is the rest. */
const REST = {
  name: "stores",
  source: { path: "/" },
  columns: { store_id: "int", ref: "string", region: "string", changed_at: "timestamp" },
};

test.each(feeds)("a feed in %s is valid", (_, shown) => {
  const feed = shown.name ? shown : { ...REST, ...shown };
  expect(resolveFeed(feed).name).toBe(feed.name);
});

test("every setting of a feed is documented", () => {
  const { source, format } = feedSchema.shape;
  const settings = [feedSchema.shape, source.shape, format.unwrap().shape].flatMap(Object.keys);
  const reference = PAGES.filter((page) => /\/(feeds|files|sources)\.md$/.test(page));
  const text = reference.map(textOf).join("");
  expect(settings.filter((setting) => !text.includes(`\`${setting}\``))).toEqual([]);
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (target: string): string[] =>
    [...textOf(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

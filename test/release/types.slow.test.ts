// The part of surface.test.ts that needs the compiler, which is slow to load Pulumi's types.
import { packagePath } from "../../spec/package";
import { RELEASES } from "./surface/released";
import { breaksIn } from "./surface/shape";
import { exportedTypes } from "./surface/types";

test.each(RELEASES)("a program that was written against %s still has its types", (_, released) => {
  const today = exportedTypes(packagePath());
  const breaks = (["given", "returned"] as const).flatMap((direction) =>
    Object.entries(released.package.types[direction]).flatMap(([name, shape]) =>
      breaksIn(name, shape, today[direction][name], direction),
    ),
  );
  expect(breaks).toEqual([]);
});

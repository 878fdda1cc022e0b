/** The rules alone. changes.engine.test.ts takes Pulumi's engine through them. */
import { Headwater } from "../../infra";
import { deployedLake } from "../../infra/changes";
import { ACCOUNT, stateOf } from "../../infra/offline/provider";
import { describeFault } from "../../spec/faults";
import { adoptionFaults, changeFaults, type Wanted } from "../../spec/stack/changes";
import { declared } from "./support";

const BUCKET = `headwater-dev-lake-${ACCOUNT}-us-east-1`;
const keyArn = (id: string) => `arn:aws:kms:us-east-1:${ACCOUNT}:key/${id}`;
const vpc = { mode: "new" as const, cidr: "10.0.0.0/16", subnetIds: [] };

const wanted = (changes: Partial<Wanted> = {}): Wanted => ({
  ...{ prefix: "headwater-dev", account: ACCOUNT, region: "us-east-1" },
  ...{ kmsKey: false, previousKmsKeys: [], network: vpc, adopt: {} },
  ...changes,
});

/** The state that deploying these settings leaves. */
async function stateAfter(settings: object) {
  // The component records more in the state than it gives to the program.
  const component = Headwater.prototype as unknown as { registerOutputs(all: object): void };
  const register = jest.spyOn(component, "registerOutputs");
  const { resources, outputs: resolved } = await declared({ crawl: false, ...settings });
  const outputs = { ...register.mock.calls[0][0], ...resolved };
  register.mockRestore();
  return resources.map(({ urn, type, name, inputs }) => {
    const { id: _, ...state } = stateOf(type, name, inputs, "us-east-1");
    return { urn, type, name, outputs: type.endsWith(":Headwater") ? outputs : state };
  });
}

type State = Awaited<ReturnType<typeof stateAfter>>;
const states: Record<string, State> = {};
beforeAll(async () => {
  states.own = await stateAfter({ kmsKey: true });
  states.brought = await stateAfter({ bucket: "mine", kmsKey: keyArn("old") });
  states.rekeyed = await stateAfter({ kmsKey: keyArn("second"), previousKmsKeys: [keyArn("first")] });
});

const refusals = (state: State, changes: Partial<Wanted>, component = "headwater") =>
  changeFaults(deployedLake(state, component, wanted(changes).prefix), wanted(changes)).map(describeFault);

const UNCHANGED = {
  own: { kmsKey: true },
  brought: { bucket: "mine", kmsKey: keyArn("old") },
  rekeyed: { kmsKey: keyArn("second"), previousKmsKeys: [keyArn("first")] },
};

test.each([
  ["own", {}, undefined],
  ["own", { prefix: "other" }, "run: pulumi config set --path 'prefix' headwater-dev"],
  ["own", { region: "eu-west-1" }, "run: pulumi config set aws:region us-east-1"],
  ["own", { account: "999999999999" }, `Sign in to ${ACCOUNT}`],
  ["own", { bucket: BUCKET }, "run: pulumi config rm bucket"],
  ["own", { kmsKey: false }, "run: pulumi config set --path 'kmsKey' true"],
  ["own", { kmsKey: keyArn("headwater") }, "run: pulumi config set --path 'kmsKey' true"],
  ["own", { adopt: { bucket: BUCKET, database: `${ACCOUNT}:headwater_dev`, key: "headwater" } }, undefined],
  ["own", { adopt: { bucket: "another" } }, `this stack's bucket is ${BUCKET}`],
  ["own", { adopt: { database: `${ACCOUNT}:another` } }, `this stack's database is ${ACCOUNT}:headwater_dev`],
  ["own", { adopt: { key: "another" } }, `'previousKmsKeys[0]' ${keyArn("another")}`],
  ["rekeyed", { kmsKey: false, previousKmsKeys: [keyArn("second")] }, `'previousKmsKeys[1]' ${keyArn("first")}`],
  ["rekeyed", { kmsKey: keyArn("first"), previousKmsKeys: [keyArn("second")] }, undefined],
  ["rekeyed", { previousKmsKeys: [] }, undefined],
  ["brought", {}, undefined],
  ["brought", { bucket: undefined }, "run: pulumi config set --path 'bucket' mine"],
  ["brought", { kmsKey: true, previousKmsKeys: [keyArn("older")] }, `'previousKmsKeys[1]' ${keyArn("old")}`],
  ["brought", { kmsKey: false, previousKmsKeys: [keyArn("old")] }, undefined],
])("with a bucket and a key that are %s, %j gets the advice: %s", (state, change, advice) => {
  const expected = advice ? [expect.stringContaining(advice)] : [];
  expect(refusals(states[state], { ...UNCHANGED[state], ...change })).toEqual(expected);
});

test("a mistyped bucket can be corrected while no workflow can start", () => {
  const failed = states.brought.filter(({ type }) => !type.endsWith(":Trigger"));
  expect(refusals(failed, { ...UNCHANGED.brought, bucket: "mine-really" })).toEqual([]);
});

test("a second lake in the stack is not compared with the first", () => {
  expect(refusals(states.own, { prefix: "second" }, "second")).toEqual([]);
});

describe("a lake that was left behind", () => {
  const retained = { bucket: BUCKET, database: "headwater_dev", keys: [keyArn("k")], address: "eipalloc-1" };
  const adopt = { bucket: BUCKET, database: `${ACCOUNT}:headwater_dev` };
  const settingsAdvised = (changes: Partial<Wanted>) =>
    adoptionFaults(retained, wanted(changes)).flatMap(({ message }) =>
      [...message.matchAll(/pulumi config (?:set --path '(\S+)'|(rm \w+))/g)].map(([, set, rm]) => set ?? rm),
    );

  test.each([
    [{ kmsKey: true }, ["adopt.bucket", "adopt.database", "adopt.key", "adopt.address"]],
    [{ kmsKey: true, adopt }, ["adopt.key", "adopt.address"]],
    [{ kmsKey: true, adopt: { ...adopt, key: "k" } }, []],
    [{ kmsKey: false, adopt: { ...adopt, key: "k", address: "eipalloc-1" } }, ["previousKmsKeys[0]"]],
    [{ kmsKey: keyArn("k"), bucket: BUCKET, adopt: { database: adopt.database } }, []],
    [{ kmsKey: keyArn("k"), bucket: "another", adopt }, ["rm bucket", "adopt.address"]],
  ])("with %j needs %j", (changes, settings) => expect(settingsAdvised(changes)).toEqual(settings));

  test("is not adopted under another prefix, which would replace it", () => {
    const faults = changeFaults({ keys: [], previousKeys: [] }, wanted({ prefix: "other", adopt }));
    expect(faults.map(({ path }) => path.join("."))).toEqual(["adopt.bucket", "adopt.database"]);
  });
});

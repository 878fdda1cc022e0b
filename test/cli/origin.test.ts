import { sourceAt } from "../../cli/local/origin";
import { source } from "../../spec/feed/source";

const PASSWORD = { store: "env", name: "HEADWATER_SFTP_PASSWORD" };
const KEY = { store: "file", name: __filename };

afterEach(() => {
  delete process.env.HEADWATER_SFTP_PASSWORD;
});

test.each([
  ["a key alone", __filename, "", { credential: KEY, password: undefined }],
  ["a password alone", undefined, "secret", { credential: PASSWORD, password: undefined }],
  ["a key and a password", __filename, "secret", { credential: KEY, password: PASSWORD }],
])("a local run logs in with %s", (_, identity, password, expected) => {
  process.env.HEADWATER_SFTP_PASSWORD = password;
  const login = { identity, knownHosts: __filename };
  expect(sourceAt("sftp://partner@127.0.0.1", source.parse({ path: "/out" }), login).origin).toMatchObject(expected);
});

import { expect, test } from "bun:test";
import { readChallenge } from "../../../src/sources/oauth/challenge.ts";

const META = "https://example.com/meta";
const read = (value, name = "www-authenticate") =>
  readChallenge({ headers: new Headers({ [name]: value }) }, new URL("https://example.com/mcp"));

test.each([
  [`Bearer resource_metadata="${META}", scope="a b"`, { metadataUrl: META, scope: "a b" }],
  [`bearer Resource_Metadata = "${META}",SCOPE=a`, { metadataUrl: META, scope: "a" }],
  [`Bearer resource_metadata=${META}?v=1, scope='a b'`, { metadataUrl: `${META}?v=1`, scope: "a b" }],
  [`Bearer realm="x" resource_metadata="${META}" scope="a"`, { metadataUrl: META, scope: "a" }],
  [`Bearer realm="x"; scope=a; resource_metadata="/meta"`, { metadataUrl: META, scope: "a" }],
  [`Negotiate YWJj==, Basic realm="x", scope="no", Bearer scope="a"`, { scope: "a" }],
  [`DPoP algs="ES256", resource_metadata="${META}", Bearer`, { metadataUrl: META }],
  [`resource_metadata="${META}"`, { metadataUrl: META }],
  [`Bearer error="", scope="", resource_metadata=""`, {}],
  [`Bearer scope= resource_metadata="${META}"`, { metadataUrl: META }],
  [`Bearer required_scope="no", error_description="no \\"scope=x\\", sorry"`, { description: 'no "scope=x", sorry' }],
  [`Bearer resource_metadata="http://[", error=invalid_token`, { error: "invalid_token" }],
  [`Bearer scope="a b`, { scope: "a b" }],
  ["Bearer", {}],
])("%s", (header, challenge) => {
  expect(read(header)).toEqual(challenge);
});

test("the header is found under the name that AWS gives it", () => {
  expect(read('Bearer scope="a"', "x-amzn-Remapped-WWW-Authenticate")).toEqual({ scope: "a" });
});

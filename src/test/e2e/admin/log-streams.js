import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import aws4 from "aws4";
import { eventually, serve } from "../support/processes.js";

const S3_KEY = { accessKeyId: "TESTKEY", secretAccessKey: "s3-secret-for-tests" };
const jsonLines = (content) =>
  content
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** Signs the request again with an independent implementation. */
function isSignedForS3(request, body) {
  const signedNames = request.headers.authorization.match(/SignedHeaders=([^,]+)/)[1].split(";");
  const headers = Object.fromEntries(signedNames.map((name) => [name, request.headers[name]]));
  const signer = new aws4.RequestSigner(
    {
      method: "PUT",
      path: request.url,
      service: "s3",
      region: "eu-central-1",
      headers,
      body,
      doNotModifyHeaders: true,
    },
    S3_KEY,
  );
  signer.datetime = request.headers["x-amz-date"];
  return (
    signer.sign().headers.Authorization === request.headers.authorization &&
    request.headers["content-md5"] === createHash("md5").update(body).digest("base64") &&
    request.headers["x-amz-content-sha256"] === createHash("sha256").update(body).digest("hex")
  );
}

export function logStreamTests(world) {
  test("each kind of stream gets every event, also those from while it was down", async (t) => {
    const { gatehouse } = world;
    const got = { webhook: [], splunk: [], s3: [], signins: [] };
    const objects = [];
    let [down, refused] = [false, 0];
    const sink = await serve(async (request, response) => {
      const [body, name] = [await text(request), request.url.split("/")[1]];
      const authorized =
        name === "s3"
          ? isSignedForS3(request, body)
          : request.headers.authorization === { webhook: "Bearer t", splunk: "Splunk t" }[name];
      if (down || !authorized) return (refused++, response.writeHead(down ? 503 : 403).end());
      if (name === "s3") objects.push(request.url);
      got[name].push(...jsonLines(body).flatMap((item) => item.event ?? item));
      response.end("{}");
    });
    t.after(sink.stop);
    await gatehouse.configure({
      logStreams: [
        { name: "webhook", type: "webhook", url: `${sink.url}/webhook`, token: "t" },
        { name: "signins", type: "webhook", url: `${sink.url}/signins`, events: ["signin"] },
        { name: "splunk", type: "splunk-hec", url: `${sink.url}/splunk`, token: "t" },
        { name: "s3", type: "s3", url: sink.url, bucket: "s3", region: "eu-central-1", ...S3_KEY },
        { name: "twin", type: "s3", url: sink.url, bucket: "s3", region: "eu-central-1", ...S3_KEY },
        { name: "file", type: "file", path: "logs/audit.jsonl" },
      ],
    });
    await eventually(() => Object.values(got).every((events) => events.length), "the first deliveries");

    down = true;
    const { client_id } = (await gatehouse.register({ redirect_uris: ["https://app.example/cb"] })).body;
    await eventually(() => refused >= 6, "retries");
    down = false;
    await eventually(
      () => [got.webhook, got.splunk, got.s3].every((events) => events.at(-1).client === client_id),
      "the backlog",
      40,
    );

    const all = [];
    for (let cursor = ""; cursor !== undefined;) {
      const page = (await gatehouse.api("GET", `events?limit=1000&cursor=${cursor}`)).body;
      all.push(...page.events);
      cursor = page.nextCursor;
    }
    const ids = (events) => [...new Set(events.map((event) => event.id))].sort();
    const file = jsonLines(readFileSync(join(gatehouse.env.GATEHOUSE_DATA_DIR, "logs/audit.jsonl"), "utf8"));
    for (const events of [got.webhook, got.splunk, got.s3, file]) assert.deepEqual(ids(events), ids(all));
    assert.deepEqual(ids(got.signins), ids(all.filter((event) => event.type === "signin")));
    assert.equal(new Set(objects).size, objects.length, "no object replaces another");
    await gatehouse.configure({});
  });
}

// Stand-ins for the vendors' sites. Some clients have a URL there as their client ID, and Gatehouse fetches it.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { hostname } from "node:os";
import { join } from "node:path";
import { makeCa } from "../../e2e/support/certificates.js";
import { scratchFolder, sendJson, serve } from "../../e2e/support/processes.js";

const HOSTS = ["claude.ai", "chatgpt.com"];
const folder = scratchFolder();
const certificate = makeCa(folder, "ca").issue("vendors", HOSTS.map((host) => `DNS:${host}`).join());
const keytool = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin/keytool") : "keytool";
execFileSync(keytool, "-importcert -noprompt -file ca.pem -keystore trust.p12 -storepass changeit".split(" "), {
  cwd: folder,
  stdio: "pipe",
});
writeFileSync(join(folder, "hosts"), `127.0.0.1 localhost ${hostname()} ${HOSTS.join(" ")}\n`);

/** With these a JVM finds the vendors on loopback, trusts the stand-ins, and resolves no other name. */
export const STAND_IN_JAVA_OPTIONS = [
  `-Djdk.net.hosts.file=${folder}/hosts`,
  `-Djavax.net.ssl.trustStore=${folder}/trust.p12`,
  "-Djavax.net.ssl.trustStorePassword=changeit",
].join(" ");

/** Serves a public client's metadata document at its client_id. Port 443 is free in the namespace. */
export function publishClientDocument(members) {
  const document = {
    grant_types: ["authorization_code", "refresh_token"],
    token_endpoint_auth_method: "none",
    ...members,
  };
  const answer = (request, response) => {
    const found = `https://${request.headers.host}${request.url}` === document.client_id;
    sendJson(response, found ? 200 : 404, found ? document : {});
  };
  return serve(answer, 443, createServer(certificate));
}

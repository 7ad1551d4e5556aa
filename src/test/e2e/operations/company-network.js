// A network in which names under example.com can be reached only through a real forward proxy, and have certificates of a private CA.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { createServer } from "node:https";
import { hostname } from "node:os";
import { join } from "node:path";
import { Child, freePort, scratchFolder, serve } from "../support/processes.js";

const HOSTS = ["mcp", "idp", "logs", "client", "traces"].map((name) => `${name}.example.com`);
export const PROXY_PASSWORD = "proxy-password-for-tests";

/** Tinyproxy, with a hosts file of its own that leads every name to loopback. */
export async function startProxy() {
  const [port, folder] = [await freePort(), scratchFolder()];
  writeFileSync(join(folder, "hosts"), HOSTS.map((host) => `127.0.0.1 ${host}\n`).join(""));
  const settings = [`Port ${port}`, "Listen 127.0.0.1", "LogLevel Info", `BasicAuth gatehouse ${PROXY_PASSWORD}`];
  writeFileSync(join(folder, "proxy.conf"), `${settings.join("\n")}\n`);
  const child = new Child("tinyproxy", ["-d", "-c", join(folder, "proxy.conf")], {
    LD_PRELOAD: "libnss_wrapper.so",
    NSS_WRAPPER_HOSTS: join(folder, "hosts"),
  });
  await child.prints(/Accepting connections/i, 10);

  // With this file Java knows no other name, and asks no DNS server.
  writeFileSync(join(folder, "java-hosts"), `127.0.0.1 localhost proxy.internal ${hostname()}\n`);
  const url = `http://gatehouse:${PROXY_PASSWORD}@proxy.internal:${port}`;
  return { child, url, javaOption: `-Djdk.net.hosts.file=${join(folder, "java-hosts")}` };
}

export function privateCa() {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, "ca.pem"), join(folder, "key.pem")];
  const names = `subjectAltName=${HOSTS.map((host) => `DNS:${host}`).join(",")}`;
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=Company", "-addext", names];
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { file: cert, cert: readFileSync(cert, "utf8"), key: readFileSync(key) };
}

/** Serves with TLS, as https://NAME.example.com:PORT. */
export async function serveAs(name, { cert, key }, handler) {
  const server = await serve(handler, 0, createServer({ cert, key }));
  return { ...server, url: `https://${name}.example.com:${server.port}` };
}

export const relayTo = (origin) => (request, response) =>
  request.pipe(
    httpRequest(origin + request.url, { method: request.method, headers: request.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    ),
  );

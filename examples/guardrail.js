// A small service for a Content Filter of type webhook. docs/filters.md describes what it is asked and what it may answer.
//   node examples/guardrail.js    PORT sets its port, and TOKEN the bearer token that it demands.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const INJECTION = /ignore (all |any )?(previous|prior) instructions/i;
const CODE_NAMES = /\b(Zeus|Hera)\b/g;

function verdictOn({ stage, content }) {
  const text = JSON.stringify(content);
  if (stage === "results" && INJECTION.test(text)) return { verdict: "deny", reason: "It gives the model orders" };
  const withoutNames = text.replace(CODE_NAMES, "[withheld]");
  return withoutNames === text ? { verdict: "allow" } : { verdict: "replace", content: JSON.parse(withoutNames) };
}

const server = createServer(async (request, response) => {
  if (process.env.TOKEN && request.headers.authorization !== `Bearer ${process.env.TOKEN}`) {
    return response.writeHead(401).end();
  }
  try {
    const verdict = verdictOn(await json(request));
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(verdict));
  } catch {
    response.writeHead(400).end();
  }
});

server.listen(process.env.PORT ?? 9100, "127.0.0.1", () => console.log(`Listening on port ${server.address().port}`));

// A model endpoint that makes an agent call one tool, and then repeats the tool's result as its answer.
import { json } from "node:stream/consumers";
import { sendJson, serve } from "../../e2e/support/processes.js";
import { MODEL_APIS } from "./model-apis.js";

export const MADE_UP_KEY = "model-key-for-tests";

/** Call willCall before each run of an agent. Agents put their own prefix before a tool's name. */
export async function startScriptedModel() {
  let planned;

  function nextTurn(api, body) {
    const result = api.results(body).at(-1);
    if (result) return { text: `The tool said: ${JSON.stringify(result)}` };
    const tools = api.tools(body);
    const tool = tools.find(({ name }) => name?.endsWith(planned.name));
    return tool ? { tool, args: planned.args } : { text: `No such tool among: ${tools.map(({ name }) => name)}` };
  }

  const listener = await serve(async (request, response) => {
    const api = MODEL_APIS.find(({ path }) => path.test(request.url.split("?")[0]));
    if (!api || request.method !== "POST") return sendJson(response, 404, {});
    const events = api.events(nextTurn(api, await json(request)));
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of events) {
      if (event.type) response.write(`event: ${event.type}\n`);
      response.write(`data: ${JSON.stringify(event)}\n\n`);
    }
    response.end();
  });
  return { ...listener, willCall: (name, args) => void (planned = { name, args }) };
}

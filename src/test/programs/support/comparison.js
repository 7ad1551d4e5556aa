// Asks a real server the same things directly and through the gateway, and compares the answers.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { gatewayToken } from "../../e2e/support/agent.js";
import { connectV1, connectV2 } from "../../e2e/support/sdk-peers.js";
import { assertSameAnswer, prefixedWith, UNCHANGED } from "./documented-changes.js";
import { expose, gatehouse } from "./world.js";

const SERVER = "real";
const SDKS = { v1: connectV1, v2: connectV2 };
const ENDPOINTS = { [`/mcp/${SERVER}`]: UNCHANGED, "/mcp": prefixedWith(SERVER) };

const asErrorAnswer = ({ code, message, data }) => ({ error: { code, message, data } });

/** The result, or the error if the question expects one. */
async function answerTo(question, client, naming) {
  const asking = question.ask(client, naming);
  const answer = question.fails ? await asking.catch(asErrorAnswer) : await asking;
  const text = JSON.stringify(answer);
  return JSON.parse(question.varying ? text.replace(question.varying, "(varies)") : text);
}

/** SDK v1 speaks only the legacy era, and has no method that says so. */
const eraOf = (client) => client.getProtocolEra?.() ?? "legacy";

async function compare(question, direct, relayed, naming) {
  const directAnswer = answerTo(question, direct, UNCHANGED);
  // In turn, because some servers mix up two sessions' requests that have the same ID.
  if (!question.slow) await directAnswer;
  const relayedAnswer = answerTo(question, relayed, naming);
  await Promise.allSettled([directAnswer, relayedAnswer]);
  const expected = await directAnswer;
  assert.match(JSON.stringify(expected), question.holds);
  assertSameAnswer(await relayedAnswer, expected, { naming, clientEra: eraOf(relayed), serverEra: eraOf(direct) });
}

/**
 * Declares the comparison for one server. start returns the running server, and questionsFor(server) its questions:
 * - title;
 * - ask(client, naming), which returns the answer;
 * - holds, a pattern that the direct answer must match, so that two empty answers or two failures do not pass;
 * - fails, if the answer may be a JSON-RPC error;
 * - appliesTo({ sdk, path }), if the question cannot be put everywhere;
 * - slow, if the answer takes seconds, so that both are asked for at once;
 * - varying, a global pattern for what the server itself changes from call to call, such as the time.
 */
export function compareAnswers(title, start, questionsFor) {
  describe(`${title} gives the same answers`, () => {
    let server, token;
    before(async () => {
      server = await start();
      await expose(SERVER, server.url);
      token = await gatewayToken(gatehouse, "user-a");
    });
    after(() => server?.stop());

    for (const [sdk, connect] of Object.entries(SDKS)) {
      for (const [path, naming] of Object.entries(ENDPOINTS)) {
        test(`to SDK ${sdk} on ${path}`, async (t) => {
          const direct = await connect(server.url, "unused");
          t.after(() => direct.close());
          const relayed = await connect(gatehouse.url + path, token);
          t.after(() => relayed.close());
          for (const question of questionsFor(server)) {
            if (question.appliesTo?.({ sdk, path }) === false) continue;
            await t.test(question.title, () => compare(question, direct, relayed, naming));
          }
        });
      }
    }
  });
}

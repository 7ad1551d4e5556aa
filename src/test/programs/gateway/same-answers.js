// The differential test, for the servers that start quickly. Playwright MCP has its own file.
import { startEverything } from "../../e2e/support/everything.js";
import { compareAnswers } from "../support/comparison.js";
import * as question from "../support/questions.js";
import { startOnFramework, startOpenApiServer } from "../support/servers.js";

const { calls, completesPrompt, completesTemplate, getsPrompt, reads, runsTask } = question;
const { hasInstructions, listsPrompts, listsResources, listsTemplates, listsTools } = question;
const AWKWARD_TEXT = 'Zoë "世界" 🙂 \\ \n\u2028 data: x';
const TIME = { varying: /\d+:\d\d:\d\d(\s[AP]M)?/g };
const FAILS = { fails: true };

compareAnswers("server-everything", startEverything, () => [
  hasInstructions(/Everything/),
  listsTools(/"echo"/),
  listsPrompts(/"simple-prompt"/),
  listsResources(/architecture/),
  listsTemplates(/resourceId/),
  calls("echo", { message: AWKWARD_TEXT }, /Echo: Zoë/),
  calls("echo", { message: "long ".repeat(15_000) }, /Echo: long/),
  calls("get-sum", { a: 0.1, b: 1e21 }, /The sum/),
  calls("get-sum", { a: "one" }, /"isError":true/),
  calls("get-tiny-image", {}, /image\/png/),
  calls("get-annotated-message", { messageType: "error", includeImage: true }, /"priority"/),
  calls("get-structured-content", { location: "Chicago" }, /"structuredContent"/),
  calls("get-resource-links", { count: 3 }, /resource_link/),
  calls("get-resource-reference", { resourceType: "Text", resourceId: 2 }, /"resource"/, TIME),
  calls("trigger-long-running-operation", { duration: 0.2, steps: 2 }, /completed/),
  calls("trigger-sampling-request", { prompt: "Say hello" }, /hello/),
  getsPrompt("args-prompt", { city: "Zürich" }, /Zürich/),
  getsPrompt("args-prompt", {}, /-32602/, FAILS),
  getsPrompt("resource-prompt", { resourceType: "Text", resourceId: "1" }, /"resource"/, TIME),
  reads("demo://resource/static/document/architecture.md", /text\/markdown/),
  reads("demo://resource/dynamic/text/7", /Resource 7/, TIME),
  reads("demo://resource/absent", /not found/, FAILS),
  completesPrompt("completable-prompt", { name: "department", value: "E" }, /Engineering/),
  completesTemplate("demo://resource/dynamic/text/{resourceId}", { name: "resourceId", value: "3" }, /"3"/),
  runsTask("simulate-research-query", { topic: "gates" }, /taskCreated.*gates/),
]);

/** What the server on each framework offers. */
const NOTES = [
  listsTools(/"greet"/),
  listsPrompts(/"summarize"/),
  listsResources(/notes:\/\/first/),
  calls("greet", { name: AWKWARD_TEXT }, /Hello, Zoë/),
  calls("greet", { name: 7 }, /string/, FAILS),
  getsPrompt("summarize", { style: "short" }, /short summary/),
  reads("notes://first", /The first note/),
];

compareAnswers(
  "fastmcp",
  () => startOnFramework("fastmcp"),
  () => [
    ...NOTES,
    hasInstructions(/Greet before/),
    listsTemplates(/\{day\}/),
    calls("count", {}, /"progress":2/, { reportsProgress: true }),
    calls("fail", {}, /notebook is full/),
    reads("notes://day/monday", /note of monday/),
    completesPrompt("summarize", { name: "style", value: "sh" }, /short/),
    completesTemplate("notes://day/{day}", { name: "day", value: "mon" }, /monday/),
  ],
);

for (const framework of ["mcp-handler", "mcp-framework"]) {
  compareAnswers(
    framework,
    () => startOnFramework(framework),
    () => NOTES,
  );
}

compareAnswers("openapi-mcp-server", startOpenApiServer, () => [
  listsTools(/"get-pet"/),
  calls("get-pet", { id: 7 }, /pets\/7/),
  calls("get-pet", { id: 404 }, /"isError":true/),
  calls("add-pet", { name: AWKWARD_TEXT }, /Zoë/),
]);

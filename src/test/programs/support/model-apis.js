// The three model APIs that the agents speak: how to read a request, and how to stream a text or a tool call.

const anthropic = {
  path: /\/messages$/,
  tools: (body) => body.tools ?? [],
  results: (body) => body.messages.flatMap(({ content }) => content).filter(({ type }) => type === "tool_result"),
  events({ text, tool, args }) {
    const usage = { input_tokens: 1, output_tokens: 1 };
    const block = tool ? { type: "tool_use", id: "toolu_1", name: tool.name, input: {} } : { type: "text", text: "" };
    const delta = tool
      ? { type: "input_json_delta", partial_json: JSON.stringify(args) }
      : { type: "text_delta", text };
    const message = { id: "msg_1", type: "message", role: "assistant", model: "scripted", content: [], usage };
    return [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: tool ? "tool_use" : "end_turn" }, usage },
      { type: "message_stop" },
    ];
  },
};

const openAi = {
  path: /\/responses$/,
  // Codex groups the tools of an MCP server in a namespace.
  tools: (body) =>
    (body.tools ?? []).flatMap((tool) => tool.tools?.map(({ name }) => ({ name, namespace: tool.name })) ?? tool),
  results: (body) => body.input.filter(({ type }) => type === "function_call_output"),
  events({ text, tool, args }) {
    const call = { call_id: "call_1", name: tool?.name, namespace: tool?.namespace, arguments: JSON.stringify(args) };
    const item = tool
      ? { type: "function_call", ...call }
      : { type: "message", id: "msg_1", role: "assistant", content: [{ type: "output_text", text }] };
    return [
      { type: "response.created", response: { id: "resp_1" } },
      { type: "response.output_item.done", item },
      { type: "response.completed", response: { id: "resp_1" } },
    ];
  },
};

const gemini = {
  path: /:streamGenerateContent$/,
  tools: (body) => (body.tools ?? []).flatMap((group) => group.functionDeclarations ?? []),
  results: (body) => body.contents.flatMap(({ parts }) => parts).filter((part) => part.functionResponse),
  events({ text, tool, args }) {
    const parts = [tool ? { functionCall: { name: tool.name, args } } : { text }];
    return [{ candidates: [{ content: { role: "model", parts }, finishReason: "STOP" }] }];
  },
};

export const MODEL_APIS = [anthropic, openAi, gemini];

// The kinds of question that a comparison asks. Names and URIs are the server's own.

/** On /mcp the instructions are those of the gateway. */
export const hasInstructions = (holds) => ({
  title: "has instructions",
  holds,
  appliesTo: ({ path }) => path !== "/mcp",
  ask: async (client) => ({ instructions: client.getInstructions() }),
});

export const listsTools = (holds) => ({ title: "lists tools", holds, ask: (client) => client.listTools() });
export const listsPrompts = (holds) => ({ title: "lists prompts", holds, ask: (client) => client.listPrompts() });
export const listsResources = (holds) => ({ title: "lists resources", holds, ask: (client) => client.listResources() });
export const listsTemplates = (holds) => ({
  title: "lists resource templates",
  holds,
  ask: (client) => client.listResourceTemplates(),
});

/** With reportsProgress, the progress is part of the answer. */
export const calls = (tool, args, holds, more = {}) => ({
  title: `calls ${tool} with ${JSON.stringify(args).slice(0, 60)}`,
  holds,
  async ask(client, naming) {
    const progress = [];
    const onprogress = (report) => progress.push(report);
    const result = await client.call({ name: naming.name(tool), arguments: args }, { onprogress, timeout: 30_000 });
    return more.reportsProgress ? { ...result, progress } : result;
  },
  ...more,
});

/** Only SDK v1 has a client for tasks. */
export const runsTask = (tool, args, holds) => ({
  title: `runs ${tool} as a task`,
  slow: true,
  appliesTo: ({ sdk }) => sdk === "v1",
  holds,
  async ask(client, naming) {
    const params = { name: naming.name(tool), arguments: args };
    const messages = await Array.fromAsync(client.experimental.tasks.callToolStream(params, undefined, { task: {} }));
    const { result, error } = messages.at(-1);
    if (error) throw error;
    return { first: messages[0].type, content: result.content };
  },
});

export const getsPrompt = (prompt, args, holds, more = {}) => ({
  title: `gets the prompt ${prompt} with ${JSON.stringify(args)}`,
  holds,
  ask: (client, naming) => client.getPrompt({ name: naming.name(prompt), arguments: args }),
  ...more,
});

export const reads = (uri, holds, more = {}) => ({
  title: `reads ${uri}`,
  holds,
  ask: (client, naming) => client.readResource({ uri: naming.uri(uri) }),
  ...more,
});

export const completesPrompt = (prompt, argument, holds) => ({
  title: `completes an argument of ${prompt}`,
  holds,
  ask: (client, naming) => client.complete({ ref: { type: "ref/prompt", name: naming.name(prompt) }, argument }),
});

export const completesTemplate = (template, argument, holds) => ({
  title: `completes ${template}`,
  holds,
  ask: (client, naming) => client.complete({ ref: { type: "ref/resource", uri: naming.uri(template) }, argument }),
});

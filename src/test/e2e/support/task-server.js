// A modern server with the tasks extension, and the tools that the conformance suite's task scenarios describe.
import { randomUUID } from "node:crypto";
import { form, rpcError, says, startScripted } from "./scripted-server.js";
import { META, MODERN } from "./wire-client.js";

export const WITH_TASKS = { extensions: { [`${META}tasks`]: {} } };

const question = (message) => ({ method: "elicitation/create", params: form(message, { name: { type: "string" } }) });
const takesTasks = (params) => params._meta[`${META}clientCapabilities`].extensions?.[`${META}tasks`];

function requireTasks(params) {
  if (!takesTasks(params)) throw rpcError(-32021, "Tasks are needed", { requiredCapabilities: WITH_TASKS }, 400);
}

export function startTaskServer() {
  const tasks = new Map();

  /** A task that ends with the outcome after the delay or, if it has questions, when they are all answered. */
  function start(params, outcome, { seconds = 0, inputRequests } = {}) {
    requireTasks(params);
    const now = new Date().toISOString();
    const state = {
      taskId: randomUUID(),
      status: "working",
      createdAt: now,
      lastUpdatedAt: now,
      ttlMs: 60_000,
      pollIntervalMs: 100,
    };
    const task = { state: { ...state }, end: (final = outcome) => end(task, final) };
    tasks.set(state.taskId, task);
    if (inputRequests) Object.assign(task.state, { status: "input_required", inputRequests });
    else setTimeout(task.end, seconds * 1000).unref();
    return { resultType: "task", ...state };
  }

  function end({ state }, final) {
    if (["working", "input_required"].includes(state.status)) Object.assign(state, final, { inputRequests: undefined });
  }

  function taskOf(params) {
    requireTasks(params);
    if (!tasks.has(params.taskId)) throw rpcError(-32602, "Unknown task");
    return tasks.get(params.taskId);
  }

  const completed = (result) => ({ status: "completed", result });
  return startScripted({
    era: "modern",
    tools: {
      greet: ({ args }) => says(`Hello, ${args.name}!`),
      slow_compute: ({ params, args }) =>
        takesTasks(params) ? start(params, completed(says("Computed")), args) : says("Computed"),
      failing_job: ({ params }) => start(params, completed({ ...says("It failed"), isError: true })),
      protocol_error_job: ({ params }) =>
        start(params, { status: "failed", error: { code: -32603, message: "It broke" } }),
      confirm_delete: ({ params }) =>
        start(params, completed(says("Deleted")), { inputRequests: { confirm: question("Delete?") } }),
      multi_input: ({ params }) =>
        start(params, completed(says("Done")), { inputRequests: { a: question("First?"), b: question("Second?") } }),
      test_tool_with_task: ({ params }) => {
        const name = params.inputResponses?.user_name?.content.name;
        return name
          ? start(params, completed(says(`Hello, ${name}!`)))
          : { resultType: "input_required", inputRequests: { user_name: question("Your name?") } };
      },
    },
    methods: {
      "server/discover": () => ({ supportedVersions: [MODERN], capabilities: { tools: {}, ...WITH_TASKS } }),
      "tasks/get": ({ params }) => taskOf(params).state,
      "tasks/cancel": ({ params }) => (taskOf(params).end({ status: "cancelled" }), {}),
      "tasks/update": ({ params }) => {
        const { state, end: finish } = taskOf(params);
        Object.keys(params.inputResponses ?? {}).forEach((key) => delete state.inputRequests?.[key]);
        if (state.inputRequests && Object.keys(state.inputRequests).length === 0) finish();
        return {};
      },
    },
  });
}

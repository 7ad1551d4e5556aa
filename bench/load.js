// Runs wrk, warms contenders until they are steady, alternates their runs and prints the medians.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Child, ROOT, scratchFolder } from "../src/test/e2e/support/processes.js";
import { compilingSeconds, residentMiB } from "./machine.js";

const SECONDS = Number(process.env.BENCH_SECONDS ?? 5);
const MOST_WARMUP_SECONDS = Number(process.env.BENCH_WARMUP ?? 480);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);
const WARMUP_RUN_SECONDS = 4;
const SECONDS_UNTIL_HUNG = 20;
const chainFile = join(scratchFolder(), "chain");

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

/** Any reply that is not a real success, and any connection that hangs, ends the benchmark. */
export async function load({ url, headers, body, expect, chain = [] }, connections = 16, seconds = SECONDS) {
  writeFileSync(chainFile, chain.join("\n"));
  const flags = Object.entries(headers).flatMap(([name, value]) => (value ? ["-H", `${name}: ${value}`] : []));
  const target = url.replace("localhost", "127.0.0.1");
  const wrk = new Child("wrk", [
    "-t1",
    `-c${connections}`,
    `-d${seconds + SECONDS_UNTIL_HUNG}s`,
    `--timeout=${SECONDS_UNTIL_HUNG}s`,
    "-s",
    join(ROOT, "bench/load.lua"),
    ...flags,
    target,
    "--",
    body,
    expect,
    chainFile,
    seconds,
    connections,
  ]);
  await wrk.exited;
  const [, rate, p50, p99, max, failed, hung, example] =
    wrk.output.match(/RESULT (\S+) (\S+) (\S+) (\S+) (\d+) (\S+) (.*)/) ?? [];
  if (failed !== "0") throw new Error(`${url}: ${failed} failures. ${example ?? wrk.output}`);
  if (Number(hung) > 0) throw new Error(`${url}: ${hung} of ${connections} connections hang.`);
  if (Number(rate) === 0) throw new Error(`${url} did not answer.`);
  // What a server does after its replies, such as writing events, must not fall into the next contender's run.
  await sleep(700);
  return { rate: Number(rate), p50: Number(p50), p99: Number(p99), max: Number(max) };
}

/**
 * Steady means that the last three runs gained less than 3% on the best before them and, in a JVM, that its compilers have all
 * but stopped. Rates alone would take a noisy minute for the plateau.
 */
export async function warm({ name, pid, request, leastWarmup = 0 }, connections) {
  const runs = [];
  const seconds = () => runs.length * WARMUP_RUN_SECONDS;
  const best = (some) => Math.max(...some.map(({ rate }) => rate));
  const isSteady = () =>
    runs.length > 3 &&
    seconds() >= leastWarmup &&
    best(runs.slice(-3)) < 1.03 * best(runs.slice(0, -3)) &&
    runs.at(-1).compiling - runs.at(-4).compiling < 0.03 * 3 * WARMUP_RUN_SECONDS;
  while (!isSteady() && seconds() < Math.max(MOST_WARMUP_SECONDS, leastWarmup)) {
    // A few connections leave the compilers a share of a small machine. Every third run takes the paths of the full load.
    const { rate } = await load(await request(), runs.length % 3 === 2 ? connections : 2, WARMUP_RUN_SECONDS);
    runs.push({ rate, compiling: compilingSeconds(pid) });
  }
  if (!isSteady()) console.log(`${name} was not yet steady after ${seconds()} seconds.`);
  return seconds();
}

const spread = (values, digits) => `${Math.min(...values).toFixed(digits)}-${Math.max(...values).toFixed(digits)}`;

/**
 * A contender has a name, a pid and request(), which describes a run. A ratio is the first contender's rate over another's in the
 * same round, so that a slow spell of the machine hits both.
 */
export async function compare(title, contenders, connections = 16, warmed = false) {
  const warmups = [];
  for (const contender of contenders) warmups.push(warmed ? 0 : await warm(contender, connections));
  const runs = contenders.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, { request }] of contenders.entries()) runs[index].push(await load(await request(), connections));
  }
  console.log(`\n${title} (${connections} connections)`);
  console.log("| | Per second | Range | p50 ms | p99 ms | Resident MiB | Warmed s | Ratio | Range |");
  console.log("|---".repeat(9) + "|");
  return contenders.map(({ name, pid }, index) => {
    const [rates, p50s, p99s] = ["rate", "p50", "p99"].map((key) => runs[index].map((run) => run[key]));
    const ratios = rates.map((rate, round) => runs[0][round].rate / rate);
    const cells = [
      name,
      median(rates).toFixed(0),
      spread(rates, 0),
      median(p50s).toFixed(2),
      median(p99s).toFixed(1),
      residentMiB(pid),
      warmups[index],
      median(ratios).toFixed(2),
      spread(ratios, 2),
    ];
    console.log(`| ${cells.join(" | ")} |`);
    return { p50s };
  });
}

export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

// Starts PostgreSQL and Gatehouse, and runs the scenarios that were asked for.
import { spawnSync } from "node:child_process";
import { cpus, totalmem } from "node:os";
import { startPostgres } from "../src/test/e2e/support/postgres.js";
import { startGatehouse } from "./gatehouse.js";
import { consolePages } from "./scenarios/console.js";
import { gateway } from "./scenarios/gateway.js";
import { guards } from "./scenarios/guards.js";
import { heldCalls } from "./scenarios/held-calls.js";
import { lists } from "./scenarios/lists.js";
import { oauth } from "./scenarios/oauth.js";
import { programs } from "./scenarios/programs.js";
import { release } from "./scenarios/release.js";
import { scale } from "./scenarios/scale.js";
import { soak } from "./scenarios/soak.js";
import { tracing } from "./scenarios/tracing.js";

const SCENARIOS = {
  oauth,
  gateway,
  held: heldCalls,
  lists,
  scale,
  release,
  guards,
  programs,
  tracing,
  console: consolePages,
  soak,
};
const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS).slice(0, -1);
if (!asked.every((name) => name in SCENARIOS)) {
  console.error(`The scenarios are: ${Object.keys(SCENARIOS).join(", ")}`);
  process.exit(2);
}

const java = spawnSync(process.env.JAVA_HOME ? `${process.env.JAVA_HOME}/bin/java` : "java", ["-version"])
  .stderr.toString()
  .split("\n")[0];
console.log(
  `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${java}, Node ${process.version}`,
);

const postgres = await startPostgres({ shared_buffers: "512MB", max_wal_size: "4GB" });
let gatehouse;
try {
  gatehouse = await startGatehouse(postgres);
  for (const name of asked) await SCENARIOS[name]({ gatehouse, postgres });
} finally {
  await Promise.resolve(gatehouse?.stop()).finally(postgres.stop);
}
process.exit(0);
